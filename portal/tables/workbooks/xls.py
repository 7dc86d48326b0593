"""Finding an XLS workbook's errors and formatted cells, among its records as [MS-XLS] names them.

Loading the sheets with xlrd would be slow, and would not tell a formula from its result.
"""

import re
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

from xlrd.biffh import error_text_from_code
from xlrd.compdoc import CompDoc

from portal.tables.workbooks.cells import BUILT_IN_FORMATS, NO_VALUE, Format, Mark, read_format

_BOF, _EOF, _BOUND_SHEET, _FORMAT, _XF, _RECALC_ID = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x1C1
_NUMBER, _RK, _MUL_RK, _FORMULA, _BOOL_ERR = 0x203, 0x27E, 0xBD, 0x06, 0x205
_EXCEL_97 = b"\x00\x06"
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_ERROR_CELL = re.compile(rb"\x05\x02\x08\x00.{7}\x01", re.S)
_FORMULA_WITHOUT_VALUE = re.compile(rb"\x06\x00.{8}[\x02\x03].{5}\xff\xff", re.S)


class Xls:
    def __init__(self, path: Path, names: list[str], *, percents: bool) -> None:
        """`names` are the workbook's sheets, of every kind, in order."""
        document = CompDoc(path.read_bytes(), logfile=sys.stderr, ignore_workbook_corruption=True)
        self._stream: bytes = document.get_named_stream("Workbook") or document.get_named_stream("Book")
        self._was_calculated = False
        codes, styles, starts = dict(BUILT_IN_FORMATS), [], []
        for kind, data in self._records(0):
            if kind == _BOUND_SHEET:
                starts.append(int.from_bytes(data[:4], "little"))
            elif kind == _FORMAT:
                codes[int.from_bytes(data[:2], "little")] = self._format_code(data)
            elif kind == _XF:
                styles.append(int.from_bytes(data[2:4], "little"))
            elif kind == _RECALC_ID:
                self._was_calculated = True
        self._starts = dict(zip(names, starts, strict=False))
        self._formats: dict[int, Format] = {}
        for number, code in enumerate(styles):
            if found := read_format(codes.get(code, ""), percents=percents):
                self._formats[number] = found
        may_hold_errors = _ERROR_CELL.search(self._stream) or _FORMULA_WITHOUT_VALUE.search(self._stream)
        self._is_plain = not self._formats and not may_hold_errors

    def marks(self, name: str) -> Iterator[Mark]:
        if self._is_plain:
            return
        for kind, data in self._records(self._starts[name]):
            if kind == _MUL_RK:
                row, first = struct.unpack_from("<HH", data)
                for column, (style,) in enumerate(struct.iter_unpack("<H4x", data[4:-2]), first):
                    if style in self._formats:
                        yield Mark(row, column, self._formats[style])
            elif kind in (_NUMBER, _RK, _FORMULA, _BOOL_ERR):
                row, column, style = struct.unpack_from("<HHH", data)
                if meaning := self._error(kind, data[6:14]) or self._formats.get(style):
                    yield Mark(row, column, meaning)

    def _error(self, kind: int, value: bytes) -> str:
        if kind == _BOOL_ERR and value[1]:
            return error_text_from_code.get(value[0], "#VALUE!")
        if kind == _FORMULA and value.endswith(b"\xff\xff"):
            if value[0] == _ERROR_RESULT:
                return error_text_from_code.get(value[2], "#VALUE!")
            # XLS cannot say "no result", so a program that does not calculate stores an empty one.
            if value[0] == _EMPTY_RESULT and not self._was_calculated:
                return NO_VALUE
        return ""

    def _format_code(self, data: bytes) -> str:
        if self._stream[4:6] != _EXCEL_97:
            return data[3:].decode("latin-1")
        is_wide = int.from_bytes(data[4:5], "little") & 1
        return data[5:].decode("utf-16-le" if is_wide else "latin-1", "replace")

    def _records(self, position: int) -> Iterator[tuple[int, bytes]]:
        """The records of the part that starts here, without those of a chart inside it."""
        depth = 0
        while position + 4 <= len(self._stream):
            kind, size = struct.unpack_from("<HH", self._stream, position)
            position += 4 + size
            if kind == _BOF:
                depth += 1
            elif kind == _EOF:
                depth -= 1
                if depth == 0:
                    return
            elif depth == 1:
                yield kind, self._stream[position - size : position]
