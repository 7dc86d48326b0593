"""The process that `process.read_sheets` starts. It takes a request as JSON, and prints its answer as JSON."""

import errno
import json
import resource
import signal
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from portal.refusals import Refused
from portal.tables.allowance import Allowance, OverLimit
from portal.tables.workbooks import web_page, xml_2003
from portal.tables.workbooks.cells import Mark, plain_text
from portal.tables.workbooks.ods import Ods
from portal.tables.workbooks.output import SheetWriter, WrittenSheet
from portal.tables.workbooks.process import UNREADABLE
from portal.tables.workbooks.xls import Xls
from portal.tables.workbooks.xlsx import Xlsx

_MEMORY = 1536 * 2**20
_MACHINE_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.ENOENT, errno.EROFS, errno.EACCES, errno.ENFILE)


def _write_sheets(path: Path, allowance: Allowance, *, percents: bool) -> list[WrittenSheet]:
    source: Xlsx | Xls | Ods
    if path.suffix == ".xls":
        book = CalamineWorkbook.from_path(path)
        source = Xls(path, book.sheet_names, percents=percents)
    else:
        source = Xlsx(path, percents=percents) if path.suffix == ".xlsx" else Ods(path, percents=percents)
        if allowance.most_rows is not None:
            source.count_rows(replace(allowance))
        book = CalamineWorkbook.from_path(path)
    sheets = []
    for number, about in enumerate(book.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = WrittenSheet(about.name, f"sheet-{number}.csv", is_hidden=about.visible != SheetVisibleEnum.Visible)
        if sheet.is_hidden:
            if _holds_anything(book, source, sheet.name):
                allowance.add_parts(1)
                sheets.append(sheet)
            continue
        out = SheetWriter(path.with_name(sheet.file), allowance)
        for values in _rows(book, sheet.name, source.marks(sheet.name)):
            out.write([plain_text(value) for value in values])
        out.close()
        if out.holds_anything:
            sheets.append(sheet)
    return sheets


def _holds_anything(book: CalamineWorkbook, source: Xlsx | Xls | Ods, name: str) -> bool:
    """Calamine has XLS and ODS loaded whole by now, but an XLSX sheet need not be loaded at all."""
    if isinstance(source, Xlsx):
        return source.holds_anything(name)
    return book.get_sheet_by_name(name).start is not None


def _rows(book: CalamineWorkbook, name: str, marks: Iterable[Mark]) -> list[list[object]]:
    """The sheet's values, with text in place of each marked cell."""
    rows: list[list[object]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)  # type: ignore[assignment]
    width = len(rows[0]) if rows else 0
    for row, column, meaning in marks:
        if not isinstance(meaning, str):
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = meaning.text(rows[row][column])
            continue
        # Calamine's rows end at the last cell in which it saw a value.
        width = max(width, column + 1)
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (width - len(rows[row])))
        rows[row][column] = meaning
    for values in rows:
        values.extend([""] * (width - len(values)))
    return rows


def _limit_this_process(cpu_seconds: int) -> None:
    # The soft limit on time sends SIGXCPU well before the hard one sends SIGKILL, so a SIGKILL is never our own.
    limits = {
        resource.RLIMIT_AS: (_MEMORY, _MEMORY),
        resource.RLIMIT_CPU: (cpu_seconds, cpu_seconds + 10),
        resource.RLIMIT_CORE: (0, 0),
    }
    for limit, soft_and_hard in limits.items():
        with suppress(ValueError, OSError):
            resource.setrlimit(limit, soft_and_hard)
    signal.signal(signal.SIGXCPU, signal.SIG_DFL)
    # As KeyboardInterrupt, it could not be told from a failure to read.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _answer(path: Path, allowance: Allowance, percents: bool) -> dict[str, object]:
    write = {".html": web_page.write_tables, ".xml": xml_2003.write_sheets}.get(path.suffix, _write_sheets)
    try:
        sheets = write(path, allowance, percents=percents)
    except OverLimit as refusal:
        return {"over_limit": str(refusal)}
    except Refused as refusal:
        return {"refused": str(refusal)}
    except BaseException as error:  # A panic in calamine is no `Exception`.
        if isinstance(error, OSError) and error.errno in _MACHINE_FAULTS:
            raise
        return {"refused": UNREADABLE}
    return {"sheets": [asdict(sheet) for sheet in sheets], "allowance": asdict(allowance)}


if __name__ == "__main__":
    request = json.loads(sys.argv[1])
    _limit_this_process(request["cpu_seconds"])
    print(json.dumps(_answer(Path(request["book"]), Allowance(**request["allowance"]), request["percents"])))
