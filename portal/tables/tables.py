"""A table within one part of a file: its rows, cell by cell, with errors that name the file's own line."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, tzinfo
from functools import cached_property
from typing import TypeVar

from portal.formats import count, quoted
from portal.refusals import Refused
from portal.tables.days import Days
from portal.tables.layouts import Export, Layout
from portal.tables.records import Record
from portal.tables.sheets import Sheet
from portal.tables.values import Unreadable, plain_word, require_no_error

_T = TypeVar("_T")
MOST_LISTED = 1000
"""Problems of one file."""
_LABEL_COLUMNS = 3
"""A totals row has its label in one of the first columns, or in one that is read."""
_TOTAL = re.compile(
    r"(?i)\W*(?:(?:grand|sub)[ -]?)?(?:totals?|sum)"
    r"(?:\W*|\s*[:(=].*|\s+(?:for|of|all|calls|minutes|mou|seconds|duration|usage|rows|records|\d|[a-z]+ \d{4}).*)"
    r"|(?:sub)?total (?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*:?"
    r"|\(?[\d,]+ (?:rows?|records?|calls?)\b.*|end of (?:report|file|data)\W*|page \d+(?: of \d+)?"
    r"|.+\s(?:sub)?totals?:?"
)
_NUMBER = re.compile(r"[$\d][\d.,: ]*")
_SQL_TYPE = re.compile(r"(?i)(?:(?:big|small|tiny)?int(?:eger)?|(?:var)?char\(\d+\)|uniqueidentifier|datetime)?")


@dataclass(frozen=True)
class Problem(Exception):
    """What is wrong with one row."""

    line: int
    cause: str
    column: str = ""
    value: str = ""
    part: str = ""
    """The sheet or the file in a zip, if the file has several."""

    def __str__(self) -> str:
        place = f"Line {self.line:,}"
        if self.part:
            place += f" of {self.part}"
        if self.column:
            place += f", column {quoted(self.column)}"
        return f"{place}: {self.cause}"


@dataclass
class Table:
    sheet: Sheet
    layout: Layout
    first_line: int
    positions: dict[str, int]
    widths: range
    header: list[str]
    """Empty if it has none."""
    export: Export | None = None
    unit: str = ""
    zone: tzinfo | None = None
    """That of its times that give no offset, if it is not simply the tariff's."""
    patterns: dict[str, list[str]] = field(default_factory=dict)
    part: str = ""
    facts: list[str] = field(default_factory=list)
    """What its own layout adds to the report of how it was read."""
    usual_zone: str = "the tariff's zone"
    days: dict[str, Days] = field(default_factory=dict)
    """The reader of each column of dates, once `Reading.prove_dates` has seen the whole column."""
    passed_over: Counter[str] = field(default_factory=Counter)
    """Rows that are no data, by kind, as counted by the last whole pass."""
    own_positions: dict[str, int] = field(default_factory=dict)
    """Where its export has each field, whatever the user has said."""

    def has_own_column(self, name: str) -> bool:
        """Whether a field comes from the column that its export means for it."""
        return name in self.positions and self.own_positions.get(name) == self.positions[name]

    def drop(self, name: str) -> None:
        """Leave a field's column unused."""
        if self.positions.pop(name, None) is not None:
            for derived in ("labels", "looked_at", "sample", "_header_words", "_last_row"):
                vars(self).pop(derived, None)

    @cached_property
    def labels(self) -> dict[str, str]:
        """Each field's column as the file names it, or else its number."""
        return {name: self.label_at(position) for name, position in self.positions.items()}

    def label_at(self, position: int) -> str:
        named = " ".join(self.header[position].split()) if position < len(self.header) else ""
        return named or str(position + 1)

    @property
    def decimal_comma(self) -> bool:
        return self.sheet.delimiter == ";"

    @cached_property
    def looked_at(self) -> list[int]:
        """The positions that decide whether a row is data."""
        return sorted({*self.positions.values(), *range(min(_LABEL_COLUMNS, self.widths[0]))})

    def records(self) -> Iterator[Record]:
        """The rows that are data, readable or not."""
        passed_over = Counter[str]()
        for record in self.sheet.records(self.first_line):
            kind = self.why_no_data(record.cells)
            if kind is None:
                yield record
            else:
                passed_over[kind] += 1
        self.passed_over = passed_over

    def rows(self) -> Iterator["Row"]:
        return (Row(self, record) for record in self.records())

    @cached_property
    def sample(self) -> list["Row"]:
        records = (record for record in self.sheet.sample if record.line >= self.first_line)
        return [Row(self, each) for each in records if self.fits(each.cells) and self.why_no_data(each.cells) is None]

    def sample_of(self, name: str) -> Counter[str]:
        """How many sampled rows hold each text in a field's column, untrimmed."""
        position = self.positions[name]
        return Counter(row.cells[position] for row in self.sample if position < len(row.cells))

    def fits(self, cells: list[str]) -> bool:
        return len(cells) >= self.widths[0] and not self._is_too_long(cells)

    def _is_too_long(self, cells: list[str]) -> bool:
        return len(cells) > self.widths[-1] and bool("".join(cells[self.widths[-1] :]).strip())

    def why_no_data(self, cells: list[str]) -> str | None:
        """The kind of a row that is passed over: an `empty row`, a `totals row` and so on. None for data."""
        if not cells or self._is_too_long(cells):
            return None
        seen = {position: cells[position].strip() for position in self.looked_at if position < len(cells)}
        filled = [cell for cell in seen.values() if cell.strip("\x1a")]
        if not filled:
            return "empty row"
        if self.export and self.export.only:
            record_type = seen.get(self.positions["record_type"], "")
            is_another_type = record_type.replace(" ", "").isalpha() or len(filled) < _LABEL_COLUMNS
            if is_another_type and not re.fullmatch(self.export.only, record_type):
                return "record of another type"
        if self._repeats_header(seen):
            return "repeated header"
        if len(filled) > 1 and _SQL_TYPE.fullmatch(filled[0]) and all(map(_SQL_TYPE.fullmatch, filled)):
            return "row of column types"
        return "totals row" if self._is_totals(seen, filled) else None

    @cached_property
    def _header_words(self) -> dict[int, str]:
        return {n: plain_word(self.header[n]) for n in self.positions.values() if n < len(self.header)}

    def _repeats_header(self, seen: dict[int, str]) -> bool:
        words = self._header_words
        return bool(words) and all(plain_word(seen.get(position, "")) == word for position, word in words.items())

    def _is_totals(self, seen: dict[int, str], filled: list[str]) -> bool:
        """A row that says so and could not be data, or a last row that holds nothing but sums."""
        if any(map(_TOTAL.fullmatch, filled)):
            return self._lacks_what_data_needs(seen)
        is_last = seen == self._last_row and len(filled) <= len(self.layout.required) - 3
        return is_last and all(map(_NUMBER.fullmatch, filled)) and self._holds_only_amounts(seen)

    @cached_property
    def _last_row(self) -> dict[int, str]:
        cells = self.sheet.sample[-1].cells
        return {position: cells[position].strip() for position in self.looked_at if position < len(cells)}

    def _lacks_what_data_needs(self, seen: dict[int, str]) -> bool:
        stated = {}
        for name, position in self.positions.items():
            cell, known = seen.get(position, ""), self.layout.fields.get(name)
            if cell and known and not (_TOTAL.fullmatch(cell) and known.fits):
                stated[name] = position
        return self.layout.missing(stated) != self.layout.missing(self.positions)

    def _holds_only_amounts(self, seen: dict[int, str]) -> bool:
        fields = self.layout.fields
        filled = [name for name, position in self.positions.items() if seen.get(position) and name in fields]
        return bool(filled) and all(fields[name].measured for name in filled)


class Row:
    def __init__(self, table: Table, record: Record) -> None:
        self.table, self.line, self.cells = table, record.line, record.cells

    @property
    def place(self) -> str:
        return f"line {self.line:,} of {self.table.part}" if self.table.part else f"line {self.line:,}"

    def text(self, column: str) -> str:
        """A cell, trimmed. Blank if the file lacks the column."""
        table = self.table
        if not self.cells:
            raise Problem(self.line, "a quote opens and never closes.", part=table.part)
        if not table.fits(self.cells):
            cause = f"it has {count(len(self.cells), 'cell')}, and the table has {table.widths[0]}."
            raise Problem(self.line, cause, part=table.part)
        position = table.positions.get(column, len(self.cells))
        return self.cells[position].strip() if position < len(self.cells) else ""

    def read(self, column: str, reader: Callable[[str], _T]) -> _T:
        text = self.text(column)
        try:
            return reader(require_no_error(text))
        except Unreadable as error:
            raise self.problem(column, f"{quoted(text) if text else 'an empty cell'} {error}.") from None
        except Refused as refusal:
            raise self.problem(column, str(refusal)) from None

    def day(self, column: str, zone: tzinfo) -> date:
        """A date, or the day in `zone` of a time. Call `Reading.prove_dates` for the column first."""
        return self.read(column, lambda text: self.table.days[column].read(text, zone))

    def problem(self, column: str, cause: str) -> Problem:
        return Problem(self.line, cause, self.table.labels.get(column, column), self.text(column), self.table.part)
