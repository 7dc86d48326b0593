"""Finding a table in a file, and reading its rows with the file's own line numbers."""

import csv
import tempfile
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from portal.formats import count, quoted
from portal.refusals import Refused
from portal.tables.layouts import Layout
from portal.tables.unpack import LONGEST_LINE, MOST_COLUMNS, Text, unpack
from portal.tables.values import Unreadable

_T = TypeVar("_T")
MOST_LISTED = 1000
"""Problems of one file."""
_DELIMITERS = ",;\t|"
_HEAD_RECORDS = 60


class Record(NamedTuple):
    line: int
    cells: list[str]
    """Empty when its quotes do not pair up."""


@dataclass(frozen=True)
class Problem(Exception):
    """What is wrong with one row."""

    line: int
    cause: str
    column: str = ""
    value: str = ""

    def __str__(self) -> str:
        return f"Line {self.line:,}{f', column {quoted(self.column)}' if self.column else ''}: {self.cause}"


class UnknownLayout(Refused):
    """A table, but not of the kind that was looked for."""


@contextmanager
def naming(name: str) -> Iterator[None]:
    """The reader's refusals are predicates, such as "is empty". This gives them their subject."""
    try:
        yield
    except Refused as refusal:
        raise type(refusal)(f"{quoted(name)} {refusal}") from None


@contextmanager
def open_sheets(
    path: Path, name: str, *, scratch: Path | None = None, percents: bool = False
) -> Iterator[list["Sheet"]]:
    """The file's sheets that hold anything. A text file has one."""
    with tempfile.TemporaryDirectory(prefix="table-", dir=scratch) as folder:
        with naming(name):
            if not path.is_file():
                raise Refused("is not a file." if path.exists() else "does not exist.")
            try:
                texts = unpack(path, Path(folder), percents=percents)
            except PermissionError:
                raise Refused("cannot be read: permission is denied.") from None
            sheets = [sheet for text in texts if not text.left_out and (sheet := Sheet(text, name, Path(folder))).head]
            if not sheets:
                raise Refused("is empty.")
        yield sheets


@contextmanager
def open_table(path: Path, name: str, layout: Layout, *, scratch: Path | None = None) -> Iterator["Table"]:
    with open_sheets(path, name, scratch=scratch, percents=layout.has_percents) as sheets:
        yield only_table(sheets, lambda sheet: sheet.find(layout), layout)


def only_table(sheets: Sequence["Sheet"], find: Callable[["Sheet"], "Table | None"], layout: Layout) -> "Table":
    """Reading one of several sheets would drop the others without a word, so that is refused."""
    with naming(sheets[0].name):
        tables = [table for sheet in sheets if (table := find(sheet))]
        if len(tables) > 1:
            names = ", ".join(quoted(table.sheet.text.sheet) for table in tables)
            raise Refused(f"has a table on each of the sheets {names}. Save each as a file of its own.")
        if tables:
            return tables[0]
        if all(len(record.cells) < 2 for sheet in sheets for record in sheet.head):
            raise Refused("is not a table: no comma, semicolon, tab or bar separates its columns.")
        headers = [layout.locate(record.cells) for sheet in sheets for record in sheet.head]
        missing = layout.missing(max(headers, key=len))
        raise UnknownLayout(f"is not {layout.title}: its header has no column for {', '.join(missing)}.")


class Sheet:
    def __init__(self, text: Text, name: str, scratch: Path) -> None:
        self.text, self.name, self.scratch = text, name, scratch
        self.delimiter = "," if text.sheet else self._find_delimiter()
        self.head = list(islice(self.records(), _HEAD_RECORDS))
        if any(len(record.cells) > MOST_COLUMNS and any(record.cells[MOST_COLUMNS:]) for record in self.head):
            raise Refused(f"has more than {MOST_COLUMNS:,} columns.")

    def lines(self) -> Iterator[str]:
        with self.text.path.open(encoding="utf-8-sig") as file:
            yield from file

    def _find_delimiter(self) -> str:
        """The one that Excel's `sep=` line names, or else the one that gives the most rows of one width."""
        lines = list(islice(filter(str.strip, self.lines()), _HEAD_RECORDS))
        first = lines[0].strip('"\n ').lower() if lines else ""
        if first[:4] == "sep=" and first[4:5] and first[4] in _DELIMITERS:
            return first[4]

        def evenness(delimiter: str) -> tuple[int, int]:
            widths = Counter(len(record.cells) for record in parse(lines, delimiter) if len(record.cells) > 1)
            return max(((rows, width) for width, rows in widths.items()), default=(0, 0))

        return max(_DELIMITERS, key=evenness)

    def records(self, first_line: int = 1) -> Iterator[Record]:
        return parse(islice(self.lines(), first_line - 1, None), self.delimiter, first_line)

    @cached_property
    def width(self) -> int:
        return Counter(len(record.cells) for record in reversed(self.head)).most_common(1)[0][0]

    def find(self, layout: Layout) -> "Table | None":
        """The table under the first row that has the layout's required columns."""
        for record in self.head:
            found = layout.locate(record.cells)
            if not layout.missing(found):
                layout.refuse_twins(record.cells, found)
                return self.under(record, found)
        return None

    def under(self, header: Record, positions: dict[str, int]) -> "Table":
        named = max(n for n, cell in enumerate(header.cells, 1) if cell.strip())
        first_line = header.line + 1 + sum(cell.count("\n") for cell in header.cells)
        labels = {column: " ".join(header.cells[position].split()) for column, position in positions.items()}
        return Table(self, first_line, positions, range(max(named, *positions.values()), len(header.cells) + 1), labels)

    def without_header(self, positions: dict[str, int], widths: range) -> "Table":
        """Rows above the data are titles only if they could not be damaged data."""

        def is_title(cells: list[str]) -> bool:
            filled = [cell for cell in cells if cell.strip()]
            return len(filled) == 1 or not any(cell.strip()[0].isdigit() for cell in filled)

        first = next((record for record in self.head if not record.cells or not is_title(record.cells)), self.head[0])
        return Table(self, first.line, positions, widths, {column: str(n + 1) for column, n in positions.items()})


def parse(lines: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[Record]:
    """The records that are not empty. A stray quote costs its own line, and swallows no other."""
    source, again, number = iter(lines), deque[str](), first_line - 1
    blank = f"{delimiter} \t\n\x1a\xa0"
    while line := (again.popleft() if again else next(source, "")):
        number += 1
        if '"' not in line:
            if line.strip(blank):
                yield Record(number, line.rstrip("\n").split(delimiter))
            continue
        taken = [line]
        try:
            cells = next(
                csv.reader(_taking(taken, again, source), delimiter=delimiter, strict=True, skipinitialspace=True)
            )
        except csv.Error:
            again.extendleft(reversed(taken[1:]))
            yield Record(number, _leniently(line, delimiter))
            continue
        if any(cell.strip() for cell in cells):
            yield Record(number, cells)
        number += len(taken) - 1


def _taking(taken: list[str], again: deque[str], source: Iterator[str]) -> Iterator[str]:
    yield taken[0]
    size = len(taken[0])
    while size <= LONGEST_LINE and (line := again.popleft() if again else next(source, "")):
        taken.append(line)
        size += len(line)
        yield line


def _leniently(line: str, delimiter: str) -> list[str]:
    """Quotes that pair up within the line are harmless wherever they stand."""
    return [] if line.count('"') % 2 else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    first_line: int
    positions: dict[str, int]
    widths: range
    labels: dict[str, str]
    """Each column as the file names it."""
    notes: list[str] = field(default_factory=list)
    """Readings that the result should mention."""

    @property
    def decimal_comma(self) -> bool:
        return self.sheet.delimiter == ";"

    def records(self) -> Iterator[Record]:
        return self.sheet.records(self.first_line)

    def rows(self) -> Iterator["Row"]:
        return (Row(self, record) for record in self.records())

    def fits(self, cells: list[str]) -> bool:
        widths = self.widths
        return len(cells) in widths or (len(cells) > widths[-1] and not "".join(cells[widths[-1] :]).strip())


class Row:
    def __init__(self, table: Table, record: Record) -> None:
        self.table, self.line, self.cells = table, record.line, record.cells

    def text(self, column: str) -> str:
        """A cell, trimmed. Blank if the file lacks the column."""
        table = self.table
        if not self.cells:
            raise Problem(self.line, "a quote opens and never closes.")
        if not table.fits(self.cells):
            raise Problem(self.line, f"it has {count(len(self.cells), 'cell')}, and the table has {table.widths[0]}.")
        position = table.positions.get(column, len(self.cells))
        return self.cells[position].strip() if position < len(self.cells) else ""

    def read(self, column: str, reader: Callable[[str], _T]) -> _T:
        text = self.text(column)
        try:
            return reader(text)
        except Unreadable as error:
            raise self.problem(column, f"{quoted(text) if text else 'an empty cell'} {error}.") from None
        except Refused as refusal:
            raise self.problem(column, str(refusal)) from None

    def problem(self, column: str, cause: str) -> Problem:
        return Problem(self.line, cause, self.table.labels.get(column, column), self.text(column))
