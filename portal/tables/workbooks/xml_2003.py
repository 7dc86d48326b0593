"""The sheets of an "XML Spreadsheet 2003" file, which some web systems export as `.xls`."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import cast
from xml.etree.ElementTree import Element, XMLPullParser

from portal.refusals import Refused
from portal.tables.allowance import MOST_COLUMNS, Allowance, OverLimit
from portal.tables.workbooks.cells import NO_VALUE, Format, plain_text, read_format
from portal.tables.workbooks.output import SheetWriter, WrittenSheet

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_VISIBLE = "{urn:schemas-microsoft-com:office:excel}Visible"
_NAMED_FORMATS = {"Percent": "0%", "General Date": "m/d/yy h:mm"}
_DAY_ZERO = datetime.fromisoformat("1899-12-31")
_PLAIN = Format()


def write_sheets(path: Path, allowance: Allowance, *, percents: bool) -> list[WrittenSheet]:
    """Write each visible sheet that holds anything as CSV beside the file, which is in UTF-8."""
    formats: dict[str, Format] = {}
    sheets: list[WrittenSheet] = []
    elements = _elements(path)
    for event, element in elements:
        if event == "end" and element.tag == f"{_SS}Style":
            number_format = element.find(f"{_SS}NumberFormat")
            found = formats.get(element.get(f"{_SS}Parent", ""))
            if number_format is not None:
                code = number_format.get(f"{_SS}Format", "")
                found = read_format(_NAMED_FORMATS.get(code, code), percents=percents)
            formats[element.get(f"{_SS}ID", "")] = found or _PLAIN
        elif event == "start" and element.tag == f"{_SS}Worksheet":
            sheet = WrittenSheet(element.get(f"{_SS}Name") or f"Sheet {len(sheets) + 1}", f"sheet-{len(sheets)}.csv")
            if _write_sheet(elements, sheet, path.with_name(sheet.file), formats, allowance):
                sheets.append(sheet)
    return sheets


def _elements(path: Path) -> Iterator[tuple[str, Element]]:
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    with path.open(encoding="utf-8-sig") as file:
        block = file.read(2**16).lstrip()
        while block:
            parser.feed(block)
            yield from cast("Iterator[tuple[str, Element]]", parser.read_events())
            block = file.read(2**16)
    parser.close()


def _write_sheet(
    elements: Iterator[tuple[str, Element]],
    sheet: WrittenSheet,
    path: Path,
    formats: dict[str, Format],
    allowance: Allowance,
) -> bool:
    """Whether it holds anything. That it is hidden comes after its rows, so only then do they count."""
    trial = replace(allowance)
    out, too_much = SheetWriter(path, trial), None
    row = column = width = 0
    column_styles: dict[int, str] = {}
    for event, element in elements:
        if event == "start":
            continue
        if element.tag == f"{_SS}Worksheet":
            break
        if element.tag == _VISIBLE:
            sheet.is_hidden = "Hidden" in (element.text or "")
        elif element.tag == f"{_SS}Column":
            first = int(element.get(f"{_SS}Index", column + 1))
            column = min(first + int(element.get(f"{_SS}Span", 0)), MOST_COLUMNS)
            column_styles.update(dict.fromkeys(range(first, column + 1), element.get(f"{_SS}StyleID", "")))
        elif element.tag == f"{_SS}Row":
            number = max(int(element.get(f"{_SS}Index", 0)), row + 1)
            if too_much is None:
                cells = _cells(element, formats, column_styles)
                width = max(width, len(cells))
                out.skip(number - row - 1)
                try:
                    out.write(cells + [""] * (width - len(cells)))
                except OverLimit as refusal:
                    too_much = refusal
            row = number
            element.clear()
    out.close()
    if sheet.is_hidden:
        allowance.add_parts(trial.parts - allowance.parts)
    elif too_much:
        raise too_much
    else:
        vars(allowance).update(vars(trial))
    return out.holds_anything


def _cells(row: Element, formats: dict[str, Format], column_styles: dict[int, str]) -> list[str]:
    cells: list[str] = []
    column = 0
    for cell in row.iterfind(f"{_SS}Cell"):
        column = int(cell.get(f"{_SS}Index", column + 1))
        style = cell.get(f"{_SS}StyleID") or row.get(f"{_SS}StyleID") or column_styles.get(column, "")
        if text := _text(cell, formats.get(style, _PLAIN)):
            if column > MOST_COLUMNS:
                raise Refused(f"has more than {MOST_COLUMNS:,} columns.")
            cells += [""] * (column - 1 - len(cells))
            cells.append(text)
        column += int(cell.get(f"{_SS}MergeAcross", 0))
    return cells


def _text(cell: Element, number_format: Format) -> str:
    data = cell.find(f"{_SS}Data")
    text = "" if data is None else "".join(data.itertext())
    kind = None if data is None else data.get(f"{_SS}Type")
    if not text and kind != "String" and f"{_SS}Formula" in cell.attrib:
        return NO_VALUE
    try:
        if kind == "Number":
            return number_format.text(float(text))
        if kind == "DateTime":
            moment = datetime.fromisoformat(text)
            if moment.year <= 1900 and moment.tzinfo is None:
                return plain_text(moment - _DAY_ZERO)
            return number_format.text(moment if moment.time() != _DAY_ZERO.time() or moment.tzinfo else moment.date())
    except ValueError:
        pass
    return str(text == "1") if kind == "Boolean" else plain_text(text)
