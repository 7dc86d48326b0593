"""Finding an XLSX workbook's errors and formatted cells.

An XML parser would take several times as long as calamine does, so a sheet's bytes are searched instead.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from portal.tables.allowance import Allowance
from portal.tables.workbooks.cells import BUILT_IN_FORMATS, NO_VALUE, Format, Mark, read_format

_BLOCK = 2**20
_PREFIX = re.compile(rb"<(\w+:)worksheet\b")
_ROW = re.compile(rb"<row\b")
_ROW_OR_CELL = re.compile(rb"<(row|c)\b([^>]*)>")
_PLACE = re.compile(rb"""\sr=["']([A-Z]*)(\d+)""")
_STYLE = re.compile(rb"""\ss=["'](\d+)""")
_TYPE = re.compile(rb"""\st=["'](\w+)""")
_VALUE = re.compile(rb"<[vt](?:\s[^>]*)?(?<!/)>([^<]+)")
_ERROR_OR_FORMULA = (b'"e"', b"'e'", b"<f")
_NEVER_CALCULATED = "{*}calcPr[@calcId='124519'][@fullCalcOnLoad='1']"
"""XlsxWriter's mark. It stores 0 as a formula's result, and leaves the calculation to Excel."""


class Xlsx:
    def __init__(self, path: Path, *, percents: bool) -> None:
        self._archive = zipfile.ZipFile(path)
        self._names = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        self._formats = self._read_formats(percents)
        links = {link.get("Id"): link.get("Target", "") for link in self._xml("xl/_rels/workbook.xml.rels")}
        self._parts, self._visible = dict[str, str](), list[str]()
        book = self._xml("xl/workbook.xml")
        self._zero_is_no_result = book.find(_NEVER_CALCULATED) is not None
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            target = links.get(link, "").removeprefix("xl/")
            self._parts[sheet.attrib["name"]] = posixpath.normpath(posixpath.join("/xl", target))[1:].lower()
            if sheet.get("state", "visible") == "visible":
                self._visible.append(sheet.attrib["name"])

    def count_rows(self, allowance: Allowance) -> None:
        """Add the rows that are surely not empty. One value alone may be a reference to an empty string."""
        for name in self._visible:
            is_counted = False
            for block in self._blocks(name):
                for row in _ROW.split(block):
                    if len(set(_VALUE.findall(row))) > 1:
                        if not is_counted:
                            allowance.add_parts(1)
                            is_counted = True
                        allowance.add_row()

    def holds_anything(self, name: str) -> bool:
        return any(_VALUE.search(block) for block in self._blocks(name))

    def marks(self, name: str) -> Iterator[Mark]:
        styles = b"|".join(self._formats) or b"none"
        wanted = re.compile(rb"""<c\b(?=[^>]*(?:\s(?:s=["'](?:%b)|t=["']e)["']|(?<!/)>\s*<f\b))([^>]*)>""" % styles)
        has_style = re.compile(rb"""s=["'](?:%b)["']""" % styles)
        # A cell that names no style has the first.
        if b"0" in self._formats:
            yield from self._marks_by_counting(name)
            return
        for block in self._blocks(name):
            if not any(sign in block for sign in _ERROR_OR_FORMULA) and not (self._formats and has_style.search(block)):
                continue
            for cell in wanted.finditer(block):
                if meaning := self._meaning(cell[1], block, cell.end()):
                    place = _PLACE.search(cell[1])
                    if not place:
                        yield from self._marks_by_counting(name)
                        return
                    yield Mark(int(place[2]) - 1, _column(place[1]), meaning)

    def _marks_by_counting(self, name: str) -> Iterator[Mark]:
        """The slow way, for a sheet whose cells do not say where they are."""
        row = column = -1
        for block in self._blocks(name):
            for tag in _ROW_OR_CELL.finditer(block):
                place = _PLACE.search(tag[2])
                if tag[1] == b"row":
                    row, column = (int(place[2]) - 1 if place else row + 1), -1
                    continue
                column = _column(place[1]) if place else column + 1
                if meaning := self._meaning(tag[2], block, tag.end()):
                    yield Mark(row, column, meaning)

    def _meaning(self, attributes: bytes, block: bytes, start: int) -> Format | str | None:
        if attributes.endswith(b"/"):
            return None
        content = block[start : block.find(b"</c>", start)]
        kind = found[1] if (found := _TYPE.search(attributes)) else b"n"
        if kind == b"e":
            return value[1].decode() if (value := _VALUE.search(content)) else NO_VALUE
        if b"<f" in content and not _VALUE.search(content):
            is_empty_text = kind in (b"str", b"inlineStr") and (b"<v" in content or b"<is" in content)
            return None if is_empty_text else NO_VALUE
        if self._zero_is_no_result and b"<f" in content and b"<v>0</v>" in content:
            return NO_VALUE
        style = _STYLE.search(attributes)
        return self._formats.get(style[1] if style else b"0")

    def _blocks(self, name: str) -> Iterator[bytes]:
        """A sheet's XML in whole rows, with no namespace prefix on its tags."""
        with self._archive.open(self._names[self._parts[name]]) as part:
            block, rest = part.read(_BLOCK), b""
            prefix = found[1] if (found := _PREFIX.search(block, 0, 4096)) else b""
            while block:
                rows, end, rest = (rest + block).rpartition(b"</%brow>" % prefix)
                if prefix:
                    rows = rows.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
                if end:
                    yield rows
                block = part.read(_BLOCK)

    def _xml(self, name: str) -> ElementTree.Element:
        if name not in self._names:
            return ElementTree.Element("absent")
        return ElementTree.fromstring(self._archive.read(self._names[name]))

    def _read_formats(self, percents: bool) -> dict[bytes, Format]:
        """The styles that matter, by their number as a cell gives it."""
        styles = self._xml("xl/styles.xml")
        codes = dict(BUILT_IN_FORMATS)
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[int(custom.attrib["numFmtId"])] = custom.get("formatCode", "")
        formats = {}
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            if found := read_format(codes.get(int(style.get("numFmtId", 0)), ""), percents=percents):
                formats[b"%d" % number] = found
        return formats


@cache
def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number - 1
