"""Writing a workbook's sheets as CSV, a line to a row."""

import csv
from dataclasses import dataclass, field
from pathlib import Path

from portal.tables.allowance import Allowance


@dataclass
class WrittenSheet:
    name: str
    file: str
    is_hidden: bool = False
    notes: list[str] = field(default_factory=list)


class SheetWriter:
    """One sheet's file. A sheet that holds nothing gets none, and is not counted as a part."""

    def __init__(self, path: Path, allowance: Allowance) -> None:
        self.path, self._allowance = path, allowance
        self.holds_anything = False
        self._empty_rows = 0

    def write(self, cells: list[str]) -> None:
        if not "".join(cells).strip():
            self.skip(1)
            return
        if not self.holds_anything:
            self._allowance.add_parts(1)
            self._file = self.path.open("w", encoding="utf-8", newline="")
            self._writer = csv.writer(self._file, lineterminator="\n")
            self.holds_anything = True
        if self._empty_rows:
            self._allowance.add_text(self._empty_rows)
            self._file.write("\n" * self._empty_rows)
            self._empty_rows = 0
        self._allowance.add_row()
        self._allowance.add_text(self._writer.writerow(cells))

    def skip(self, rows: int) -> None:
        self._empty_rows += rows

    def close(self) -> None:
        if self.holds_anything:
            self._file.close()
