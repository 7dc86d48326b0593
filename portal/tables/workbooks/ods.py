"""Finding an ODS workbook's errors and formatted cells. Its XML is parsed only if a quick search suggests any."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse

from portal.tables.allowance import MOST_COLUMNS, Allowance
from portal.tables.workbooks.cells import NO_VALUE, Format, Mark, read_format

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_BLOCK, _OVERLAP = 2**20, 2**16
_ERROR = re.compile(r"#[A-Z][A-Z/0_]*[!?]?|Err:\d+")
_ERROR_SIGNS = (b">#", b">Err:", b'"error"')
_FORMULA_WITHOUT_TEXT = re.compile(rb""":formula=(?:"[^"]*"|'[^']*')[^>]*(?:/>|>\s*</)""")
_DATE_CODES = {"year": "y", "month": "m", "day": "d", "hours": "h", "minutes": "m", "seconds": "s"}
_PERCENT = Format(is_percent=True)


class Ods:
    def __init__(self, path: Path, *, percents: bool) -> None:
        self._archive, self._percents = zipfile.ZipFile(path), percents
        self._formats: dict[str, Format | None] = {}
        self._hidden_styles: set[str] = set()
        self._read_styles()

    def count_rows(self, allowance: Allowance) -> None:
        """Add the rows of visible sheets that are not empty."""
        counted = None
        for table, row in self._rows_and_columns():
            if table.get(f"{_TABLE}style-name") not in self._hidden_styles and "".join(row.itertext()).strip():
                if table is not counted:
                    allowance.add_parts(1)
                    counted = table
                for _ in range(_repeats(row, "rows")):
                    allowance.add_row()

    def marks(self, name: str) -> Iterator[Mark]:
        return iter(self._marks.get(name, ()))

    @cached_property
    def _marks(self) -> dict[str, list[Mark]]:
        """All sheets share one XML file, so one pass finds the marks of all."""
        marks = defaultdict[str, list[Mark]](list)
        if not any(self._formats.values()) and not self._may_need_marks():
            return marks
        current, row, column_styles = None, 0, list[str]()
        for table, element in self._rows_and_columns():
            if table is not current:
                current, row, column_styles = table, 0, []
            default = element.get(f"{_TABLE}default-cell-style-name", "")
            if element.tag == f"{_TABLE}table-column":
                column_styles += [default] * min(_repeats(element, "columns"), MOST_COLUMNS)
                continue
            rows = range(row, row + _repeats(element, "rows"))
            for column, meaning in self._meanings(element, default, column_styles):
                marks[table.get(f"{_TABLE}name", "")] += [Mark(number, column, meaning) for number in rows]
            row = rows.stop
        return marks

    def _meanings(self, row: Element, row_style: str, column_styles: list[str]) -> Iterator[tuple[int, Format | str]]:
        first = 0
        for cell in row:
            columns = range(first, first + _repeats(cell, "columns"))
            first = columns.stop
            kind = cell.get(f"{_OFFICE}value-type")
            if error := _error(cell):
                yield from ((column, error) for column in columns)
            elif kind == "percentage" and self._percents:
                yield from ((column, _PERCENT) for column in columns)
            elif kind in ("float", "date"):
                for column in columns:
                    column_style = column_styles[column] if column < len(column_styles) else ""
                    if found := self._formats.get(cell.get(f"{_TABLE}style-name") or row_style or column_style):
                        yield column, found

    def _may_need_marks(self) -> bool:
        signs = (*_ERROR_SIGNS, b'"percentage"') if self._percents else _ERROR_SIGNS
        with self._archive.open("content.xml") as content:
            block = b""
            while more := content.read(_BLOCK):
                block = block[-_OVERLAP:] + more
                if any(sign in block for sign in signs) or _FORMULA_WITHOUT_TEXT.search(block):
                    return True
        return False

    def _rows_and_columns(self) -> Iterator[tuple[Element, Element]]:
        """Each row and each column's description, with its sheet."""
        table, wanted, sheet_tag = Element("none"), (f"{_TABLE}table-row", f"{_TABLE}table-column"), f"{_TABLE}table"
        with self._archive.open("content.xml") as content:
            for event, element in iterparse(content, ("start", "end")):
                if event == "start":
                    if element.tag == sheet_tag:
                        table = element
                elif element.tag in wanted:
                    yield table, element
                    element.clear()

    def _read_styles(self) -> None:
        codes, styles = {}, {}
        for element in self._style_elements():
            name = element.get(f"{_STYLE}name", "")
            if element.tag in (f"{_NUMBER}number-style", f"{_NUMBER}date-style"):
                codes[name] = _format_code(element)
            elif element.get(f"{_STYLE}family") == "table-cell":
                styles[name] = element
            elif element.find(f"{_STYLE}table-properties[@{_TABLE}display='false']") is not None:
                self._hidden_styles.add(name)
        for name, style in styles.items():
            seen = {name}
            while f"{_STYLE}data-style-name" not in style.attrib:
                parent = style.get(f"{_STYLE}parent-style-name", "")
                if parent in seen or parent not in styles:
                    break
                seen.add(parent)
                style = styles[parent]
            code = codes.get(style.get(f"{_STYLE}data-style-name", ""), "")
            self._formats[name] = read_format(code, percents=False)

    def _style_elements(self) -> Iterator[Element]:
        for name in ("styles.xml", "content.xml"):
            if name not in self._archive.namelist():
                continue
            with self._archive.open(name) as part:
                for event, element in iterparse(part, ("start", "end")):
                    if element.tag == f"{_OFFICE}body":
                        break
                    if event == "end" and f"{_STYLE}name" in element.attrib:
                        yield element


def _repeats(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}-repeated", 1))


def _error(cell: Element) -> str:
    """Programs disagree on an error's type and value, but all write its text."""
    is_typed_as_error = "error" in cell.attrib.values()
    if not is_typed_as_error and f"{_TABLE}formula" not in cell.attrib:
        return ""
    paragraph = cell.find(f"{_TEXT}p")
    shown = "" if paragraph is None else "".join(paragraph.itertext()).strip()
    if is_typed_as_error or _ERROR.fullmatch(shown):
        return shown or NO_VALUE
    return NO_VALUE if paragraph is None and f"{_OFFICE}value-type" not in cell.attrib else ""


def _format_code(style: Element) -> str:
    """A number or date style as Excel would write it, as far as `read_format` looks."""
    code = ""
    for part in style:
        name = part.tag.removeprefix(_NUMBER)
        if name == "text":
            code += f'"{part.text or ""}"'
        elif name == "number":
            code += _number_code(part)
        else:
            code += _DATE_CODES.get(name, "")
    return code


def _number_code(number: Element) -> str:
    if int(number.get(f"{_NUMBER}decimal-places", 0)) or number.get(f"{_NUMBER}grouping") == "true":
        return "0.0"
    zeros = int(number.get(f"{_NUMBER}min-integer-digits", 1))
    # A text's position is how many digits stand to its right.
    texts = {int(text.get(f"{_NUMBER}position", 0)): text.text or "" for text in number}
    code = ""
    for position in range(max(zeros, max(texts, default=0) + 1)):
        if position in texts:
            code = f'"{texts[position]}"{code}'
        code = ("0" if position < zeros else "#") + code
    return code
