"""The tables of an HTML page, which is what many web systems export as `.xls`."""

import re
from dataclasses import dataclass, field
from datetime import timedelta
from html.parser import HTMLParser
from pathlib import Path

from portal.refusals import Refused
from portal.tables.allowance import MOST_COLUMNS, Allowance
from portal.tables.workbooks.cells import Format, plain_text
from portal.tables.workbooks.output import SheetWriter, WrittenSheet

_UNFINISHED = "The page ends in the middle of this table. If its download was cut short, rows are missing."
_BREAKS = ("br", "p", "div", "li")
_IGNORED = ("script", "style", "title", "xml")
_ROW_ENDS = ("tr", "thead", "tbody", "tfoot")
_STORED_NUMBER = re.compile(r"-?\d*\.?\d+(E[+-]?\d\d?)?", re.I)
_ROUNDED = re.compile(r"#+|[-($ ]*(?!0\d)[\d,.]*(E[+-]\d+)?[-) ]*")
_LENGTH = re.compile(r"\d+:\d\d(:\d\d)?(\.\d+)?")


@dataclass
class _Cell:
    attributes: dict[str, str | None]
    pieces: list[str] = field(default_factory=list)

    def span(self, name: str) -> int:
        digits = re.match(r"\s*([0-9]{1,7})", self.attributes.get(name) or "")
        return max(int(digits[1]), 1) if digits else 1

    def text(self, percents: bool) -> str:
        """Excel stores a value beside the rounded one that it shows. A date or a padded number is best as shown."""
        if stored := self.attributes.get("x:str"):
            return plain_text(stored.removeprefix("'"))
        shown = " ".join("".join(self.pieces).split())
        number = self.attributes.get("x:num") or ""
        if not _STORED_NUMBER.fullmatch(number):
            return shown
        if shown.endswith("%"):
            return Format(is_percent=percents).text(float(number))
        if _LENGTH.fullmatch(shown) and abs(float(number)) < 10_000:
            return plain_text(timedelta(days=float(number)))
        is_dotted_date = shown.count(".") == 2 and len(shown.split(".")[1]) < 3
        return plain_text(float(number)) if _ROUNDED.fullmatch(shown) and not is_dotted_date else shown


class _Table:
    """An open table. A merged cell's text goes in its first place, as in a spreadsheet."""

    def __init__(self, out: SheetWriter, percents: bool) -> None:
        self.out, self._percents = out, percents
        self.cell: _Cell | None = None
        self._row: list[str] | None = None
        self._row_number = self._width = 0
        self._covered_until: dict[int, int] = {}

    def start_row(self) -> None:
        self.end_row()
        self._row = []

    def start_cell(self, cell: _Cell) -> None:
        self.end_cell()
        if self._row is None:
            self._row = []
        self.cell = cell

    def end_cell(self) -> None:
        if self.cell is None or self._row is None:
            return
        while self._covered_until.get(len(self._row), 0) > self._row_number:
            self._row.append("")
        text, first = self.cell.text(self._percents), len(self._row)
        if text and first >= MOST_COLUMNS:
            raise Refused(f"has more than {MOST_COLUMNS:,} columns.")
        if self.cell.attributes:
            for column in range(first, min(first + self.cell.span("colspan"), MOST_COLUMNS)):
                self._covered_until[column] = self._row_number + self.cell.span("rowspan")
        self._row.append(text)
        self.cell = None

    def end_row(self) -> None:
        self.end_cell()
        if self._row is None:
            return
        # A page may leave off a row's last cells, which a spreadsheet would show as empty.
        self._width = max(self._width, len(self._row))
        self.out.write(self._row + [""] * (self._width - len(self._row)))
        self._row = None
        self._row_number += 1

    def end_group(self) -> None:
        self.end_row()
        self._covered_until.clear()


class _Page(HTMLParser):
    def __init__(self, folder: Path, allowance: Allowance, percents: bool) -> None:
        super().__init__()
        self._folder, self._allowance, self._percents = folder, allowance, percents
        self.written: list[SheetWriter] = []
        self.open_tables: list[_Table] = []
        self._ignoring = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._ignoring = ""
            # Only a cell can hold another table. Anywhere else, the last table's end tag was left off.
            if self.open_tables and self.open_tables[-1].cell is None:
                self.end_table()
            self.written.append(SheetWriter(self._folder / f"sheet-{len(self.written)}.csv", self._allowance))
            self.open_tables.append(_Table(self.written[-1], self._percents))
        elif tag in _IGNORED:
            self._ignoring = tag
        elif not self.open_tables:
            return
        elif tag in ("td", "th"):
            self.open_tables[-1].start_cell(_Cell(dict(attrs)))
        elif tag == "tr":
            self.open_tables[-1].start_row()
        elif tag in _ROW_ENDS:
            self.open_tables[-1].end_group()
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._ignoring:
            self._ignoring = ""
        elif not self.open_tables:
            return
        elif tag in ("td", "th"):
            self.open_tables[-1].end_cell()
        elif tag in _ROW_ENDS:
            self.open_tables[-1].end_row()
        elif tag in ("table", "body", "html"):
            self.end_table()
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self.open_tables and not self._ignoring and (cell := self.open_tables[-1].cell):
            cell.pieces.append(data)

    def end_table(self) -> SheetWriter:
        table = self.open_tables.pop()
        table.end_row()
        table.out.close()
        return table.out


def write_tables(path: Path, allowance: Allowance, *, percents: bool) -> list[WrittenSheet]:
    """Write each table that holds anything as CSV beside the page, which is in UTF-8."""
    page = _Page(path.parent, allowance, percents)
    with path.open(encoding="utf-8-sig") as file:
        while block := file.read(2**16):
            page.feed(block)
    page.close()
    unfinished = []
    while page.open_tables:
        unfinished.append(page.end_table())
    filled = [out for out in page.written if out.holds_anything]
    return [
        WrittenSheet(f"Table {number}", out.path.name, notes=[_UNFINISHED] if out in unfinished else [])
        for number, out in enumerate(filled, 1)
    ]
