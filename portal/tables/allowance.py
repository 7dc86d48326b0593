"""The limits of one file, which all its parts share."""

from dataclasses import dataclass

from portal.files.kinds import size_in_words
from portal.refusals import Refused

LONGEST_LINE = 64 * 1024
MOST_COLUMNS = 1000
MOST_PARTS = 400
"""Files of a zip, sheets and HTML tables, together."""
_SPARE_ROWS = 100
"""For a sheet's titles, headers and totals."""


@dataclass
class Allowance:
    """Adds up what a file's parts hold, and refuses the file as soon as a sum passes its limit."""

    most_text_bytes: int
    most_workbook_bytes: int
    most_rows: int | None
    text_bytes: int = 0
    workbook_bytes: int = 0
    rows: int = 0
    parts: int = 0

    def add_text(self, size: int) -> None:
        self.text_bytes += size
        if self.text_bytes > self.most_text_bytes:
            most = size_in_words(self.most_text_bytes)
            raise OverLimit(f"holds more than {most} once unpacked. Split it into several files.")

    def add_workbook(self, size: int) -> None:
        self.workbook_bytes += size
        if self.workbook_bytes > self.most_workbook_bytes:
            most = size_in_words(self.most_workbook_bytes)
            if self.workbook_bytes == size:
                raise OverLimit(f"is a workbook of more than {most}. Save it as CSV.")
            raise OverLimit(f"holds more than {most} of workbooks. Save them as CSV.")

    def add_parts(self, parts: int) -> None:
        self.parts += parts
        if self.parts > MOST_PARTS:
            raise OverLimit(f"holds more than {MOST_PARTS} files or sheets. Join them, or split it into several files.")

    def add_row(self) -> None:
        self.rows += 1
        if self.most_rows is not None and self.rows > self.most_rows + _SPARE_ROWS * self.parts:
            raise OverLimit(f"has more than {self.most_rows:,} rows. Split it into several files.")


class OverLimit(Refused):
    """The file as a whole is too large, so no one part is to blame."""
