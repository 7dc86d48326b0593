"""Reading large tables with DuckDB, streaming from disk.

SQL only recognises the common shapes of a cell, and leaves whatever else it meets to the same Python readers as a small
file. File names and cells reach SQL as parameters and data, never as text.
"""

import csv
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import duckdb

from portal.refusals import Refused
from portal.tables.days import EPOCH, TIME
from portal.tables.tables import Table
from portal.tables.unpack import LONGEST_LINE

MILLIONTHS = 10**6
_MOST_GROUPS = 300_000
_SPARE_COLUMNS = 2
_GAP, _NO_CELL = "\x1f", "\x1e"
_SETTINGS: dict[str, Any] = {
    "threads": min(4, os.cpu_count() or 1),
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
# A row of the wrong width is padded, not stored as an error: DuckDB keeps errors outside its limit on memory.
_READ = f"""read_csv($path, delim = $delimiter, header = $header, columns = $columns, auto_detect = false, quote = '"',
    escape = '"', compression = 'none', max_line_size = {2 * LONGEST_LINE}, buffer_size = 8388608,
    null_padding = true, nullstr = chr(1))"""

Watch = Callable[[Callable[[], float]], None]
"""Is handed a function that says how far the work is, from 0 to 1."""


def day_key(cell: str, table: Table) -> str:
    """SQL for as much of a date or time as decides its day, so that rows group well."""
    on_the_minute = f"regexp_replace({cell}, '([0-9]:[0-5][0-9]):[0-5][0-9]([.,][0-9]+)?', '\\1')"
    epoch = f"WHEN regexp_full_match({cell}, '{EPOCH}') THEN (left({cell}, 10)::BIGINT // 900 * 900)::VARCHAR"
    packed = f"WHEN regexp_full_match({cell}, '[0-9]{{12}}[0-5][0-9](\\.[0-9]+)?') THEN left({cell}, 12)"
    if table.zone:
        return f"CASE {epoch} {packed} ELSE {on_the_minute} END"
    return f"""CASE WHEN strlen({cell}) = 10 AND {cell} >= '2' THEN {cell} {epoch} {packed}
        WHEN regexp_full_match({cell}, '[0-9A-Za-z/.-]+ {TIME}') THEN split_part({cell}, ' ', 1)
        WHEN regexp_full_match({cell}, '4[4-9][0-9]{{3}}[.,][0-9]+') THEN left({cell}, 5)
        ELSE {on_the_minute} END"""


def millionths(cell: str, table: Table) -> str:
    """SQL for a plain number under a billion, as an exact integer of millionths. NULL leaves the cell to Python."""
    shape, bare = r"([0-9]{1,9}|[1-9][0-9]{0,2}(,[0-9]{3}){1,2})(\.[0-9]{1,6})?", f"replace({cell}, ',', '')"
    if table.decimal_comma:
        shape, bare = r"[0-9]{1,9}(,[0-9]{1,6}|\.([0-9]{1,2}|[0-9]{4,6}))", f"replace({cell}, ',', '.')"
    return f"""CASE
        WHEN try_cast({cell} AS UINTEGER)::VARCHAR = {cell} THEN {cell}::BIGINT * {MILLIONTHS}
        WHEN regexp_full_match({cell}, ' *{shape} *')
            THEN replace({bare}::DECIMAL(18, 6)::VARCHAR, '.', '')::BIGINT END"""


class Scan:
    """SQL about the rows of one table. Its `cells` have each field's `cell`, `is_short` and `is_long`."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.parameters: dict[str, object] = {}
        longest = max((len(record.cells) for record in table.sheet.sample if table.fits(record.cells)), default=0)
        self._width = max(min(table.widths[-1], 2 * longest), longest, table.widths[0], max(table.looked_at) + 1)

    def bind(self, value: object) -> str:
        """The placeholder of a new parameter."""
        name = f"p{len(self.parameters)}"
        self.parameters[name] = value
        return f"${name}"

    def cell(self, name: str) -> str:
        return f"c{self.table.positions[name]}"

    @property
    def columns(self) -> list[str]:
        return [f"c{position}" for position in range(self._width + _SPARE_COLUMNS)]

    @property
    def cells(self) -> str:
        table = self.table
        beyond = self.columns[table.widths[-1] :]
        is_long = "false"
        if beyond:
            is_long = f"CASE WHEN {beyond[0]} IS NULL THEN false ELSE {_has_text(beyond)} END"
        selected = ", ".join(f"c{position}" for position in table.looked_at)
        return f"SELECT {selected}, c{table.widths[0] - 1} IS NULL AS is_short, {is_long} AS is_long FROM {_READ}"

    @property
    def is_filled(self) -> str:
        """Whether a row holds anything in the columns that are looked at."""
        looked_at = [f"c{position}" for position in self.table.looked_at]
        return f"CASE WHEN {looked_at[0]} >= '!' AND {looked_at[0]} < '~' THEN true ELSE {_has_text(looked_at)} END"

    @property
    def packed_row(self) -> str:
        """A row as one text, for `unpack_row`."""
        cells = (f"replace(coalesce(c{n}, chr({ord(_NO_CELL)})), chr({ord(_GAP)}), '?')" for n in self.table.looked_at)
        return f"concat_ws(chr({ord(_GAP)}), is_short::INT, {', '.join(cells)})"

    def unpack_row(self, packed: str) -> list[str]:
        """Its cells, of which those that are not looked at are blank."""
        is_short, *texts = packed.split(_GAP)
        cells = [""] * (self.table.widths[0] - 1 if is_short == "1" else self.table.widths[-1])
        for position, text in zip(self.table.looked_at, texts, strict=True):
            if text != _NO_CELL and position < len(cells):
                cells[position] = text
        return cells


def _has_text(columns: list[str]) -> str:
    return f"regexp_matches(concat({', '.join(columns)}), '[^\\s\\pZ\\x1a]')"


class Bulk:
    def __init__(self, db: duckdb.DuckDBPyConnection, scratch: Path) -> None:
        self.db, self._scratch = db, scratch

    def insert(self, into: str, scan: Scan, select: str) -> None:
        """Add the result of `select`, which reads the scan's `cells`, to a table."""
        statement = f"INSERT INTO {into} WITH cells AS ({scan.cells}) {select}"
        parameters = {name: value for name, value in scan.parameters.items() if re.search(rf"\${name}\b", statement)}
        parameters["columns"] = dict.fromkeys(scan.columns, "VARCHAR")
        path, has_header = self._body(scan.table)
        try:
            self.db.execute(
                statement,
                {**parameters, "path": str(path), "delimiter": scan.table.sheet.delimiter, "header": has_header},
            )
        except duckdb.Error as error:
            if not isinstance(error, duckdb.InvalidInputException) and "CSV" not in str(error):
                raise
            # Stray quotes, a line end within a cell, or a row far too wide.
            self.db.execute(
                statement, {**parameters, "path": str(self._tidied(scan)), "delimiter": ",", "header": False}
            )

    def define(self, name: str, columns: Mapping[str, str], rows: Iterable[Iterable[object]]) -> None:
        """A table made in Python. It goes by way of a file, which is far quicker than as parameters. None is NULL."""
        path = self._scratch / f"{name}.csv"
        with path.open("w", encoding="utf-8", newline="") as out:
            write = csv.writer(out, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow
            for row in rows:
                write([_NO_CELL if cell is None else cell for cell in row])
        dialect = f"""auto_detect = false, header = false, quote = '"', escape = '"', nullstr = chr({ord(_NO_CELL)})"""
        statement = f"CREATE OR REPLACE TEMP TABLE {name} AS FROM read_csv($path, columns = $columns, {dialect})"
        self.db.execute(statement, {"path": str(path), "columns": dict(columns)})

    def fetch(self, select: str) -> list[Any]:
        """A result that must be small enough for Python to read each row of."""
        rows = self.db.execute(f"{select} LIMIT {_MOST_GROUPS + 1}").fetchall()
        if len(rows) > _MOST_GROUPS:
            raise Refused(
                f"The file has more than {_MOST_GROUPS:,} different values that are not in a usual form. Check that"
                " each column holds what its name says."
            )
        return rows

    def stream(self, select: str) -> Iterator[Any]:
        """A result of any size. Run nothing else until it ends."""
        result = self.db.execute(select)
        while rows := result.fetchmany(2000):
            yield from rows

    def _body(self, table: Table) -> tuple[Path, bool]:
        """The rows as a file whose name DuckDB cannot take for a pattern, and whether a header line tops it."""
        sheet, above = table.sheet, table.first_line - 1
        body = self._scratch / "body.csv"
        body.unlink(missing_ok=True)
        if above <= 1 and sheet.head[0].line == 1 and len(sheet.head[0].cells) == sheet.width:
            body.symlink_to(sheet.text.path.resolve())
            return body, above == 1
        with sheet.text.path.open("rb") as source, body.open("wb") as out:
            list(islice(source, above))
            shutil.copyfileobj(source, out, 2**20)
        return body, False

    def _tidied(self, scan: Scan) -> Path:
        """The slow way: the row reader writes each row again, on one line and no wider than DuckDB expects."""
        table, path = scan.table, self._scratch / "tidy.csv"
        width = len(scan.columns)
        with path.open("w", encoding="utf-8", newline="") as out:
            write = csv.writer(out, lineterminator="\n").writerow
            for _, cells in table.sheet.records(table.first_line):
                if len(cells) > width:
                    cells = [*cells[: width - 1], "".join(cells[width - 1 :])]
                write([cell.replace("\n", " ") for cell in cells] or ["a quote that never closes"])
        return path


@contextmanager
def bulk(scratch: Path, watch: Watch | None = None, *, in_order: bool = False, megabytes: int = 360) -> Iterator[Bulk]:
    """With `in_order`, a table's `rowid` follows the order of the files' rows. Past `megabytes` it spills to disk."""
    settings: dict[str, Any] = _SETTINGS | {
        "memory_limit": f"{megabytes}MB",
        "preserve_insertion_order": in_order,
        "temp_directory": str(scratch / "spill"),
    }
    with duckdb.connect(config=settings) as db:
        db.execute("SET enable_progress_bar_print = false")
        if watch:
            db.execute("SET enable_progress_bar = true; SET progress_bar_time = 0")
            watch(lambda: max(0, db.query_progress() / 100))
        try:
            yield Bulk(db, scratch)
        finally:
            if watch:
                watch(lambda: 1)
