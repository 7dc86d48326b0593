"""Which column gives which field. Where the header and the values leave that in doubt, it is a question."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from portal.formats import quoted
from portal.tables.headings import Heading
from portal.tables.layouts import Field, Layout
from portal.tables.values import stands_for_blank

_MOST_TESTED = 40


@dataclass(frozen=True)
class Question:
    about: str
    """A field's name, or `unit`, `zone`, `layout`, or a meaning such as `ip`."""
    text: str
    flags: str
    """How to answer it on the command line."""


@dataclass(frozen=True)
class Column:
    position: int
    heading: Heading | None
    cells: Sequence[str]
    """A sample."""

    @property
    def label(self) -> str:
        """As the file names it, or else its number."""
        return self.heading.label if self.heading and self.heading.label else str(self.position + 1)

    @cached_property
    def values(self) -> list[str]:
        """The cells that hold something, spread over the sample."""
        filled = [cell.strip() for cell in self.cells if cell.strip()]
        return filled[:: len(filled) // _MOST_TESTED + 1]

    def is_named(self, names: set[str]) -> bool:
        return self.heading is not None and not self.heading.names.isdisjoint(names)

    def fits(self, field: Field) -> bool:
        """Whether at least half of its values could be the field's. A column with none fits any."""
        values = [value for value in self.values if not stands_for_blank(value)]
        if field.fits is None or not values:
            return True
        return sum(map(field.fits, values)) * 2 >= len(values)

    def surely_fits(self, field: Field) -> bool:
        return field.fits is not None and any(map(field.fits, self.values)) and self.fits(field)

    def gives_away(self, field: Field) -> bool:
        """Whether its values alone suggest the field."""
        is_telling = field.telling is None or any(map(field.telling, self.values))
        return field.is_unmistakable and is_telling and self.surely_fits(field)


class Match:
    def __init__(self, layout: Layout, columns: Sequence[Column], given: Mapping[str, int | None]) -> None:
        """`given` are the fields whose column, or lack of one, is settled already."""
        self._layout, self._columns = layout, columns
        self.positions = {name: position for name, position in given.items() if position is not None}
        self.questions: list[Question] = []
        self._vaguely_named: set[str] = set()
        open_fields = [name for name in layout.fields if name not in given]
        for name in open_fields:
            self._match_by_name(name)
        for name in open_fields:
            self._match_by_vague_name(name)
        for name in open_fields:
            self._consider_unused_columns(name)

    def guesses(self) -> dict[str, int]:
        """The positions, with a column whose values fit for each required field that has none."""
        guessed = dict(self.positions)
        for name in self._layout.missing(self.positions):
            field = self._layout.fields[name]
            free = [column for column in self._columns if column.position not in guessed.values()]
            fitting = [column for column in free if column.surely_fits(field)]
            likely = [column for column in fitting if _is_hinted(column, field)] or fitting
            if likely:
                guessed[name] = likely[0].position
        return guessed

    def _unused(self) -> list[Column]:
        return [column for column in self._columns if column.position not in self.positions.values()]

    def _match_by_name(self, name: str) -> None:
        field, ranks, unused = self._layout.fields[name], self._layout.ranked_names(name), self._unused()
        by_rank = [[column for column in unused if column.is_named(names)] for names in ranks]
        # A well-named column that is empty or holds something else yields to one that fits.
        fitting = [[column for column in rank if column.values and column.fits(field)] for rank in by_rank]
        for number, candidates in enumerate(fitting if any(fitting) else by_rank):
            if candidates:
                self._take(name, candidates)
                if number > 0 and (field.measured or number == len(ranks) - 1):
                    self._vaguely_named.add(name)
                return

    def _match_by_vague_name(self, name: str) -> None:
        field = self._layout.fields[name]
        names = {word.replace("_", "") for word in field.vague_names.split()}
        candidates = [column for column in self._unused() if column.is_named(names) and column.surely_fits(field)]
        if candidates and name not in self.positions:
            self._take(name, candidates)

    def _take(self, name: str, candidates: list[Column]) -> None:
        self.positions[name] = candidates[0].position
        if len(candidates) > 1:
            self._ask_which(name, candidates)

    def _consider_unused_columns(self, name: str) -> None:
        """A default may stand in for a column that is absent, but not for one that the file seems to have."""
        field = self._layout.fields[name]
        hinted = [column for column in self._unused() if _is_hinted(column, field)]
        if name in self.positions:
            outranked = set[str]().union(*self._layout.ranked_names(name))
            rivals = [column for column in hinted if column.surely_fits(field) and not column.is_named(outranked)]
            if rivals and name in self._vaguely_named:
                self._ask_which(name, [self._columns[self.positions[name]], *rivals])
            return
        if self._layout.is_required(name):
            return
        by_values = [column for column in self._unused() if column.gives_away(field)]
        fitting = [column for column in hinted if column.fits(field)]
        if len(fitting) == 1 and all(column in fitting for column in by_values):
            self.positions[name] = fitting[0].position
        elif suspects := [*fitting, *(column for column in by_values if column not in fitting)] or hinted:
            self.positions[name] = suspects[0].position
            labels = " or ".join(quoted(column.label) for column in suspects)
            self._ask(name, f"Does the column {labels} give the {field.in_a_sentence}?", ", or leave NAME blank")

    def _ask_which(self, name: str, candidates: list[Column]) -> None:
        labels = [quoted(column.label) for column in candidates]
        what = self._layout.fields[name].in_a_sentence
        if len({label.casefold() for label in labels}) == 1:
            self._ask(name, f"It has two columns named {labels[0]}. Which gives the {what}?")
        else:
            self._ask(name, f"Which column gives the {what}: {' or '.join(labels)}?")

    def _ask(self, name: str, text: str, or_else: str = "") -> None:
        self.questions.append(Question(name, text, f"--column {name}=NAME{or_else}"))


def _is_hinted(column: Column, field: Field) -> bool:
    return column.heading is not None and bool(column.values) and column.heading.suggests(field.hints)
