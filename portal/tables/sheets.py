"""The parts of a file, each as rows of cells: a text file is one, and so is each sheet and each file in a zip."""

import hashlib
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path

from portal.formats import quoted
from portal.refusals import Refused
from portal.tables.records import Record, parse
from portal.tables.unpack import LONGEST_LINE, MOST_COLUMNS, Text, unpack
from portal.tables.values import plain_word

_DELIMITERS = ",;\t|"
_HEAD_RECORDS = 60
_SMALL_FILE = 2**17
_PROBES = 200
_DATA = re.compile(r"\d{4}|\d[:/]\d")
_SOMEWHERE = sys.maxsize
"""In place of the line number of a row that was found by seeking."""


@contextmanager
def naming(name: str) -> Iterator[None]:
    """The reader's refusals are predicates, such as "is empty". This gives them their subject."""
    try:
        yield
    except Refused as refusal:
        raise type(refusal)(f"{quoted(name)} {refusal}") from None


@contextmanager
def open_sheets(
    path: Path, name: str, *, scratch: Path | None = None, percents: bool = False, most_rows: int | None = None
) -> Iterator[list["Sheet"]]:
    """The file's parts that hold anything, with those that cannot be read as a table."""
    with tempfile.TemporaryDirectory(prefix="table-", dir=scratch) as folder:
        with naming(name):
            if not path.is_file():
                raise Refused("is not a file." if path.exists() else "does not exist.")
            try:
                texts = unpack(path, Path(folder), percents=percents, most_rows=most_rows)
            except PermissionError:
                raise Refused("cannot be read: permission is denied.") from None
            sheets = [Sheet(text, name, Path(folder)) for text in texts]
            sheets = [sheet for sheet in sheets if sheet.head or sheet.text.left_out]
            if not sheets:
                raise Refused("is empty.")
            if not any(sheet.head for sheet in sheets):
                reasons = "; ".join(f"{sheet.label} was left out because {sheet.text.left_out}" for sheet in sheets[:3])
                raise Refused(f"holds no table that can be read: {reasons}.")
        yield sheets


class Sheet:
    def __init__(self, text: Text, name: str, scratch: Path) -> None:
        self.text, self.name, self.scratch = text, name, scratch
        self.delimiter = ","
        self.head: list[Record] = []
        if text.left_out:
            return
        if not text.sheet:
            self.delimiter = self._find_delimiter()
        self.head = list(islice(self.records(), _HEAD_RECORDS))
        if any(any(record.cells[MOST_COLUMNS:]) for record in self.head):
            raise Refused(f"has more than {MOST_COLUMNS:,} columns.")

    @property
    def label(self) -> str:
        """Which part of its file it is. Blank if it is the whole of a text file."""
        names = [quoted(self.text.member)] if self.text.member else []
        if self.text.sheet:
            names.append(f"sheet {quoted(self.text.sheet)}")
        return ", ".join(names)

    def lines(self) -> Iterator[str]:
        with self.text.path.open(encoding="utf-8-sig") as file:
            yield from file

    def records(self, first_line: int = 1) -> Iterator[Record]:
        return parse(islice(self.lines(), first_line - 1, None), self.delimiter, first_line)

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

    @cached_property
    def is_small(self) -> bool:
        return self.text.path.stat().st_size <= _SMALL_FILE

    @cached_property
    def sample(self) -> list[Record]:
        """Every row of a small file. Of a large one its head, rows from all through it, and its last row."""
        if self.is_small:
            return list(self.records())
        size, found = self.text.path.stat().st_size, list(self.head)
        with self.text.path.open("rb") as file:
            for probe in range(1, _PROBES):
                file.seek(size * probe // _PROBES)
                file.readline()
                found += self._parse_alone([file.readline()])
            file.seek(max(0, size - 2 * LONGEST_LINE))
            last_lines = file.read().splitlines()[1:]
        return found + self._parse_alone(last_lines[-_HEAD_RECORDS:])[-1:]

    def _parse_alone(self, lines: list[bytes]) -> list[Record]:
        texts = [line.decode().rstrip("\r\n") + "\n" for line in lines]
        return [Record(_SOMEWHERE, record.cells) for text in texts for record in parse([text], self.delimiter)]

    @cached_property
    def width(self) -> int:
        """That of most of its first rows."""
        return Counter(len(record.cells) for record in reversed(self.head)).most_common(1)[0][0]

    @cached_property
    def top(self) -> Record:
        """The header or first row of an unknown layout: the first of the usual width that is not a padded title."""
        full = (row for row in self.head if len(row.cells) == self.width and sum(map(bool, row.cells)) > 2)
        return next(full, self.head[0])

    @property
    def top_looks_like_a_header(self) -> bool:
        return not any(_DATA.search(cell) for cell in self.top.cells)

    @cached_property
    def identity(self) -> str:
        """For what is said of this very table, and of no other with its signature."""
        return hashlib.sha256(repr((self.text.path.stat().st_size, self.head)).encode()).hexdigest()

    @cached_property
    def signature(self) -> str:
        """What files of one form have in common: their header, or else their width."""
        cells = self.top.cells
        shape = [plain_word(cell) for cell in cells] if self.top_looks_like_a_header else len(cells)
        return hashlib.sha256(repr(shape).encode()).hexdigest()
