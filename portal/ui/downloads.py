"""Files to download: CSV, XLSX or any bytes. Users' text stays text in a spreadsheet."""

import csv
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO
from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header

CSV_TYPE = "text/csv; charset=utf-8"


def csv_response(filename: str, rows: Iterable[Iterable[Any]]) -> HttpResponse:
    return attachment(filename, csv_bytes(rows), CSV_TYPE)


def xlsx_response(filename: str, rows: Iterable[Iterable[Any]]) -> HttpResponse:
    import xlsxwriter  # Slow to load, and seldom needed.

    out = BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        day_format = book.add_format({"num_format": "yyyy-mm-dd"})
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
