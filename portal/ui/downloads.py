"""Files to download: CSV, XLSX or any bytes. Users' text stays text in a spreadsheet."""

import csv
import hashlib
import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

from django.http import HttpResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header

CSV_TYPE = "text/csv; charset=utf-8"
_ROWS_AT_ONCE = 500
_LONGEST_NAME_BYTES = 200
"""Most file systems take 255 bytes, and a Chinese character is three."""


def csv_response(filename: str, rows: Iterable[Iterable[Any]]) -> HttpResponse:
    return attachment(filename, csv_bytes(rows), CSV_TYPE)


def xlsx_response(filename: str, rows: Iterable[Iterable[Any]]) -> HttpResponse:
    return workbook_response(filename, [("Sheet1", rows)])


def workbook_response(filename: str, sheets: Iterable[tuple[str, Iterable[Iterable[Any]]]]) -> HttpResponse:
    """Each sheet is its name, of at most 31 characters, and its rows."""
    import xlsxwriter  # Slow to load, and seldom needed.

    out = BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        day_format = book.add_format({"num_format": "yyyy-mm-dd"})
        for name, rows in sheets:
            sheet = book.add_worksheet(name)
            sheet.set_row(0, None, book.add_format({"bold": True}))
            sheet.freeze_panes(1, 0)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, int | Decimal):
                        sheet.write_number(number, column, cell)
                    elif isinstance(cell, date):
                        sheet.write_datetime(number, column, cell, day_format)
                    elif cell:
                        sheet.write_string(number, column, str(cell))
            sheet.autofit(400)
    return attachment(filename, out.getvalue(), "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")


def attachment(filename: str, content: bytes, content_type: str) -> HttpResponse:
    response = HttpResponse(content, content_type=content_type)
    response["Content-Disposition"] = content_disposition_header(True, filename) or ""
    return response


def streamed(filename: str, chunks: Iterable[bytes], content_type: str) -> StreamingHttpResponse:
    """A download that is sent while it is made, so that its size costs neither memory nor a wait."""
    response = StreamingHttpResponse(chunks, content_type=content_type)
    response["Content-Disposition"] = content_disposition_header(True, filename) or ""
    return response


def csv_chunks(rows: Iterable[Iterable[Any]]) -> Iterator[bytes]:
    """As `csv_bytes`, a few rows at a time."""
    remaining = iter(rows)
    yield csv_bytes(islice(remaining, 1))
    while chunk := csv_bytes(islice(remaining, _ROWS_AT_ONCE), marked=False):
        yield chunk


class _Outbox:
    """A file that only collects what is written. Since it cannot seek, zipfile writes strictly forwards."""

    def __init__(self) -> None:
        self._written: list[bytes] = []

    def write(self, content: bytes, /) -> int:
        self._written.append(content)
        return len(content)

    def flush(self) -> None:
        """`take` does that."""

    def close(self) -> None:
        """It holds nothing open."""

    def take(self) -> bytes:
        content, self._written = b"".join(self._written), []
        return content


def zip_chunks(members: Iterable[tuple[str, Iterable[bytes]]]) -> Iterator[bytes]:
    """A zip of each name's bytes, made as it is read. `sha256sum -c SHA256SUMS` checks it once it is unpacked."""
    out = _Outbox()
    sums = []
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for given_name, chunks in members:
            name = _unpackable(given_name)
            digest = hashlib.sha256()
            with archive.open(name, "w", force_zip64=True) as member:
                for chunk in chunks:
                    member.write(chunk)
                    digest.update(chunk)
                    yield out.take()
            sums.append(f"{digest.hexdigest()}  {name}\n")
        archive.writestr("SHA256SUMS", "".join(sums))
    yield out.take()


def _unpackable(name: str) -> str:
    """A name that Linux, macOS and Windows all take. It keeps its start and its extension."""
    path = PurePosixPath(re.sub(r'[<>:"|?*]', "_", name))
    room = _LONGEST_NAME_BYTES - len(path.suffix.encode())
    stem = path.stem.encode()[:room].decode(errors="ignore")
    return str(path.with_name(stem + path.suffix))


def csv_bytes(rows: Iterable[Iterable[Any]], *, marked: bool = True) -> bytes:
    """The rows as CSV in UTF-8.

    `marked` adds the byte-order mark, which tells Excel the encoding. A file for a program is better without it.
    """
    out = StringIO()
    csv.writer(out).writerows([_as_text(cell) for cell in row] for row in rows)
    return out.getvalue().encode("utf-8-sig" if marked else "utf-8")


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    if isinstance(cell, Decimal):
        return f"{cell:f}"
    if cell is None or isinstance(cell, int):
        return cell
    text = str(cell)
    if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")):
        return f"'{text}"
    return text
