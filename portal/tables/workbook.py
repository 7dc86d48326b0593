"""Writes each visible sheet of a workbook as CSV beside it, a line to a row, and prints the sheets' names.

`unpack` runs this as a script: `workbook.py BOOK 0|1`, with 1 to write cells formatted as percentages as such.
"""

import csv
import json
import resource
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from xml.etree.ElementTree import iterparse

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MEMORY, _CPU_SECONDS, _OUTPUT = 1536 * 2**20, 120, 2**31
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"

_Place = tuple[str, int, int]


def _text(value: object, is_percent: bool) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A spreadsheet keeps 15 digits. The rest is noise from binary arithmetic.
        number = Decimal(f"{value:.15g}")
        return f"{(number * 100).normalize():f}%" if is_percent else f"{number:f}"
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=1)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min  # noqa: DTZ901
    if isinstance(value, timedelta):
        seconds = round(abs(value.total_seconds()), 3)
        return f"{'-' * (value.days < 0)}{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}"
    return " ".join(str(value).splitlines())


def _is_percent(number_format: str | None) -> bool:
    """A quoted or escaped sign is only decoration, and does not multiply by 100."""
    return "%" in "".join((number_format or "").replace("\\%", "").split('"')[::2])


def _xlsx_percents(path: Path) -> Iterator[_Place]:
    import openpyxl

    for sheet in openpyxl.load_workbook(path, read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()
        for row, cells in enumerate(sheet.iter_rows()):
            yield from ((sheet.title, row, n) for n, cell in enumerate(cells) if _is_percent(cell.number_format))


def _xls_percents(path: Path) -> Iterator[_Place]:
    import xlrd

    book = xlrd.open_workbook(str(path), formatting_info=True, logfile=sys.stderr)
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if _is_percent(book.format_map[book.xf_list[cell.xf_index].format_key].format_str):
                    yield sheet.name, row, column


def _ods_percents(path: Path) -> Iterator[_Place]:
    name, row = "", 0
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            if (event, element.tag) == ("start", f"{_TABLE}table"):
                name, row = element.get(f"{_TABLE}name"), 0
            elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
                rows, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
                for cell in element:
                    columns = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                    if cell.get(_VALUE_TYPE) == "percentage":
                        yield from ((name, row + r, column + c) for r in range(rows) for c in range(columns))
                    column += columns
                row += rows
                element.clear()


def _main(path: Path, percents: bool) -> None:
    limits = {resource.RLIMIT_AS: _MEMORY, resource.RLIMIT_CPU: _CPU_SECONDS, resource.RLIMIT_FSIZE: _OUTPUT}
    for limit, most in {**limits, resource.RLIMIT_CORE: 0}.items():
        with suppress(ValueError, OSError):
            resource.setrlimit(limit, (most, most))
    book, names = CalamineWorkbook.from_path(path), list[str]()
    find = {".xlsx": _xlsx_percents, ".xls": _xls_percents, ".ods": _ods_percents}[path.suffix]
    marked = set(find(path)) if percents else set()
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        with path.with_name(f"sheet-{len(names)}.csv").open("w", encoding="utf-8", newline="") as out:
            csv.writer(out, lineterminator="\n").writerows(
                [_text(value, (about.name, row, column) in marked) for column, value in enumerate(values)]
                for row, values in enumerate(book.get_sheet_by_name(about.name).to_python(skip_empty_area=False))
            )
        names.append(about.name)
    print(json.dumps(names))


if __name__ == "__main__":
    _main(Path(sys.argv[1]), sys.argv[2] == "1")
