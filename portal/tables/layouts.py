"""What a kind of table holds, and how each of its columns is recognised."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from portal.tables.values import plain_word


@dataclass(frozen=True)
class Field:
    """One thing that each row states. Names are separated by spaces."""

    title: str
    names: str = ""
    """What its column is called. A `>` parts the more exact names from the vaguer ones that follow."""
    vague_names: str = ""
    """Names that count only if the column's values fit."""
    hints: str = ""
    """Words that suggest it within a longer header. `bill+day` is both words."""
    fits: Callable[[str], bool] | None = None
    """Whether a cell could hold it."""
    is_unmistakable: bool = False
    """Whether values that fit suggest it whatever their header says."""
    telling: Callable[[str], bool] | None = None
    """Which of the values that fit are unmistakable, if only some are."""
    default: str = ""
    """What stands in when there is no such column, in words."""
    zoned: bool = False
    """Whether it holds times, so that its header may name their zone."""
    measured: bool = False
    """Whether it holds an amount in one of the layout's `units`, which its header may name."""
    meaning: str = ""
    """What a user can say that some of its values mean, such as `ip`."""

    @property
    def short_title(self) -> str:
        """Without what its title adds, after a comma, about when it is needed."""
        return self.title.partition(", ")[0]

    @property
    def in_a_sentence(self) -> str:
        title = self.short_title
        return title if title[:2].isupper() else title[0].lower() + title[1:]


@dataclass(frozen=True)
class Export:
    """The fixed form in which some program writes a layout. A column is a name, or a number from 1."""

    title: str
    columns: Mapping[str, int | str]
    """By field. `a|b` is the first of these names that the file has."""
    header: tuple[str, ...] = ()
    """The names by which it is recognised, if it has a header."""
    widths: range = range(0)
    shapes: Mapping[int, str] = field(default_factory=dict)
    """With no header, it is recognised by its width and by these columns' patterns."""
    zone: str = ""
    only: str = ""
    """A pattern for the column `record_type`. Any other row is no record, and is passed over."""
    values: Mapping[str, list[str]] = field(default_factory=dict)
    """The values of its columns that have some meaning, as in `Mapping.patterns`."""


@dataclass(frozen=True)
class Layout:
    name: str
    """In its template's address."""
    title: str
    columns: Mapping[str, Field | str]
    """By the name that the template gives each. A string is its other names, best first."""
    required: tuple[str, ...]
    """`a|b` is either of two."""
    example: tuple[tuple[str, ...], ...]
    """The template: a header and invented rows."""
    has_percents: bool = False
    units: tuple[str, ...] = ()
    """What its amounts can be in. The first is the default."""
    exports: Callable[[], tuple[Export, ...]] = tuple

    @cached_property
    def fields(self) -> dict[str, Field]:
        fields = {}
        for name, column in self.columns.items():
            if isinstance(column, str):
                column = Field(name.replace("_", " ").capitalize(), " > ".join([name, *column.split()]))
            fields[name] = column
        return fields

    def ranked_names(self, name: str) -> list[set[str]]:
        """A field's names, the most exact first. Its own is among those, unless it is listed further down."""
        ranks = [{plain_word(word) for word in rank.split()} for rank in self.fields[name].names.split(">")]
        if not any(plain_word(name) in rank for rank in ranks):
            ranks[0].add(plain_word(name))
        return ranks

    def missing(self, found: Mapping[str, int]) -> list[str]:
        """The required fields that have no column."""
        choices = [need.split("|") for need in self.required]
        return [names[0] for names in choices if not any(name in found for name in names)]

    def is_required(self, name: str) -> bool:
        return any(name in need.split("|") for need in self.required)
