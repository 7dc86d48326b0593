"""A whole file as one table: which of its parts are read, which are left out, and what must be asked first."""

import filecmp
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path

from portal.formats import quoted
from portal.refusals import Refused
from portal.tables import finding
from portal.tables.days import Days
from portal.tables.finding import Part
from portal.tables.layouts import Layout
from portal.tables.mappings import Mappings
from portal.tables.matching import Question
from portal.tables.reviewer import Reviewer
from portal.tables.sheets import Sheet, open_sheets
from portal.tables.tables import Row, Table


class NeedsAnswer(Refused):
    """The file can be read in more than one way, or in none that the portal knows. A mapping settles it."""

    flags = ""
    """How to answer on the command line."""


@contextmanager
def open_reading(
    path: Path,
    name: str,
    layouts: Sequence[Layout],
    *,
    mappings: Mappings | None = None,
    scratch: Path | None = None,
    most_rows: int | None = None,
    reviewer: Reviewer | None = None,
) -> Iterator["Reading"]:
    """Each part as the layout that fits it best. The reading may still have questions."""
    percents = any(layout.has_percents for layout in layouts)
    with open_sheets(path, name, scratch=scratch, percents=percents, most_rows=most_rows) as sheets:
        if all(len(record.cells) < 2 for sheet in sheets for record in sheet.head):
            raise Refused(f"{quoted(name)} is not a table: no comma, semicolon, tab or bar separates its columns.")
        yield Reading(name, _parts(sheets, layouts, mappings or {}, reviewer or Reviewer()))


@contextmanager
def open_table(path: Path, name: str, layout: Layout, *, scratch: Path | None = None) -> Iterator["Reading"]:
    """For a file about which nobody can be asked: a question is a refusal."""
    with open_reading(path, name, [layout], scratch=scratch) as reading:
        reading.require_answers()
        yield reading


def _parts(sheets: list[Sheet], layouts: Sequence[Layout], mappings: Mappings, reviewer: Reviewer) -> list[Part]:
    parts: list[Part] = []
    for sheet in sheets:
        if sheet.text.left_out:
            parts.append(Part(sheet, left_out=sheet.text.left_out))
            continue
        candidates = [finding.find(sheet, layout, mappings) for layout in layouts]
        for candidate in candidates:
            reviewer.review(candidate)
        part = max(candidates, key=lambda each: (not each.missing, each.is_mapped, each.looks_like_data))
        before = next((each for each in reversed(parts) if each.looks_like_data and not each.left_out), None)
        if part.missing and before and not part.left_out:
            part = finding.continuation(sheet, before) or part
        parts.append(part)
    _ask_or_leave_out([part for part in parts if not part.left_out and not part.continues])
    for part in parts:
        if part.continues and part.continues.left_out:
            part.left_out = part.continues.left_out
        if part.table and len(parts) > 1:
            part.table.part = part.sheet.label
    return parts


def _ask_or_leave_out(parts: list[Part]) -> None:
    """A part that lacks a required column is asked about if it looks like data, or if no other part does."""
    likeliest = max(parts, key=lambda part: (part.looks_like_data, len(part.guesses), part.sheet.width), default=None)
    for part in parts:
        if not part.missing or part.table is None:
            continue
        title, missing = part.table.layout.title, part.missing
        if not part.looks_like_data and part is not likeliest:
            part.left_out = f"it is not {title}"
        elif not {question.about for question in part.questions} >= set(missing):
            has = "its header has" if part.table.header else "it has no header, and so"
            flags = " ".join(f"--column {name}=NAME" for name in missing)
            part.questions.insert(
                0, Question("layout", f"It is not {title}: {has} no column for {', '.join(missing)}.", flags)
            )


def _cells_of(table: Table, column: str) -> Counter[str]:
    return Counter(row.text(column) for row in table.rows() if table.fits(row.cells))


class Reading:
    def __init__(self, name: str, parts: list[Part]) -> None:
        self.name, self.parts = name, parts
        self.notes: list[str] = []
        """What else the result should say about how the file was read."""

    @property
    def tables(self) -> list[Table]:
        return [part.table for part in self.parts if part.table and part.is_read]

    @property
    def in_question(self) -> list[Part]:
        return [part for part in self.parts if part.questions and not part.left_out]

    def require_answers(self) -> None:
        """Raise `NeedsAnswer` for the first part about which there is a question."""
        for part in self.in_question:
            subject = quoted(self.name)
            if len(self.parts) > 1:
                subject += f" ({part.sheet.label})"
            first, *others = (question.text for question in part.questions)
            first = first.removeprefix("It ") if first.startswith("It ") else f"needs an answer. {first}"
            refusal = NeedsAnswer(" ".join([subject, first, *others]))
            refusal.flags = "; ".join(question.flags for question in part.questions)
            if len(self.parts) > 1:
                refusal.flags += "; or leave that part out with --skip NAME"
            raise refusal
        if not self.tables:
            raise NeedsAnswer(f"{quoted(self.name)} has no part that is read: all were left out.")

    def rows(self) -> Iterator[Row]:
        for table in self.tables:
            yield from table.rows()

    def prove_dates(self, column: str, texts: list[Counter[str]] | None = None) -> list[Counter[str]]:
        """Settle whether a column's dates are day-first: by each table's own, or else by all together.

        `texts` holds each table's cells, and saves reading them. Returns those that decide for each table.
        """
        texts = texts or [_cells_of(table, column) for table in self.tables]
        together = sum(texts, Counter[str]())
        deciding = [own if Days(own).order_is_proved else together for own in texts]
        for table, dates in zip(self.tables, deciding, strict=True):
            table.days[column] = Days(dates, written_in=table.zone)
            self.notes += table.days[column].notes(table.labels.get(column, column))
        return deciding

    def note_identical_parts(self) -> None:
        """For a layout whose rows add up."""
        for one, other in combinations(self.tables, 2):
            if filecmp.cmp(one.sheet.text.path, other.sheet.text.path, shallow=False):
                self.notes.append(f"The same rows are in {one.part} and in {other.part}, and both count.")
                return

    def unreadable_columns(self) -> list[str]:
        """A sentence for each column that is read but holds nothing of its field, as far as a sample shows."""
        found = []
        for table in self.tables:
            for name, field in table.layout.fields.items():
                if name not in table.positions or field.fits is None or field.meaning:
                    continue
                values = [text.strip() for text in table.sample_of(name) if text.strip()]
                if values and len(table.sample) > 1 and not any(map(field.fits, values)):
                    found.append(
                        f"No value in the column {quoted(table.labels[name])} can be read as the {field.in_a_sentence}."
                        " If it is the wrong column, change the mapping."
                    )
        return list(dict.fromkeys(found))

    # An importer that was written for a file of one part reads these.

    @property
    def decimal_comma(self) -> bool:
        return self.tables[0].decimal_comma

    @property
    def labels(self) -> dict[str, str]:
        return self.tables[0].labels

    @property
    def positions(self) -> dict[str, int]:
        return self.tables[0].positions

    @property
    def sheet(self) -> Sheet:
        return self.tables[0].sheet
