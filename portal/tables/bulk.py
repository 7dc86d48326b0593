"""Summing a large table with DuckDB, streaming from disk.

SQL only recognises the common shapes of a cell, and groups by whatever it does not. Python then reads each distinct
text once, with the same readers as a small file. File names and cells reach SQL as parameters and data, never as text.
"""

import csv
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import duckdb

from portal.formats import quoted
from portal.refusals import Refused
from portal.tables.days import TIME
from portal.tables.sheets import Row, Table, parse
from portal.tables.unpack import LONGEST_LINE

MILLIONTHS = 10**6
_MOST_MISFITS = 1000
_MOST_GROUPS = 300_000
_PREFIX = 10
_SETTINGS: dict[str, Any] = {
    "memory_limit": "256MB",
    "threads": min(4, os.cpu_count() or 1),
    "preserve_insertion_order": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
_READ = """read_csv($path, delim = $delimiter, header = $header, columns = $columns, auto_detect = false, quote = '"',
    escape = '"', compression = 'none', max_line_size = {line}, buffer_size = 16777216,
    store_rejects = true, rejects_limit = {misfits})"""

Watch = Callable[[Callable[[], float]], None]
"""Is handed a function that says how far the work is, from 0 to 1."""


def iso_day(cell: str) -> str:
    """SQL for the day of a plain `2026-07-01 09:30:00`, by a cast, which is cheaper than a pattern. Else NULL."""
    shaped = f"strlen({cell}) = 19 AND {cell} >= '2000' AND {cell} < '20:' AND substring({cell}, 17, 1) = ':'"
    return f"CASE WHEN {shaped} THEN try_cast({cell} AS TIMESTAMP)::DATE END"


def day_key(cell: str) -> str:
    """SQL for a cell's date without its time of day, or with the hour alone where an offset can change the day."""
    return f"""CASE
        WHEN regexp_full_match({cell}, '[0-9A-Za-z/.-]+ {TIME}') THEN split_part({cell}, ' ', 1)
        WHEN regexp_full_match({cell}, '.{{8,}}[ T]{TIME} ?(Z|UTC|GMT|[ECMP][DS]T|[+-][0-9][0-9](:?00)?)')
            THEN regexp_replace({cell}, ':[0-9:.,]+', ':00')
        WHEN regexp_full_match({cell}, '[0-9]{{5}}[.,][0-9]+') THEN left({cell}, 5)
        WHEN regexp_full_match({cell}, '[0-9]{{8}}[ T]?([01][0-9]|2[0-3])[0-5][0-9][0-5][0-9]') THEN left({cell}, 8)
        ELSE regexp_replace({cell}, '([0-9]{{2}})(,? +|T){TIME} *$', '\\1') END"""


def millionths(cell: str, table: Table, *, unit: int = 1, also: str = "") -> str:
    """SQL for a plain number, times `unit`, as an exact integer of millionths. NULL leaves the cell to Python."""
    shape, bare = r"([0-9]{1,9}|[1-9][0-9]{0,2}(,[0-9]{3}){1,2})(\.[0-9]{1,6})?", f"replace({cell}, ',', '')"
    if table.decimal_comma:
        shape, bare = r"[0-9]{1,9}(,[0-9]{1,6}|\.([0-9]{1,2}|[0-9]{4,6}))", f"replace({cell}, ',', '.')"
    return f"""CASE
        WHEN try_cast({cell} AS UINTEGER)::VARCHAR = {cell} THEN {cell}::BIGINT * {unit * MILLIONTHS} {also}
        WHEN regexp_full_match({cell}, ' *{shape} *')
            THEN replace({bare}::DECIMAL(18, 6)::VARCHAR, '.', '')::BIGINT * {unit} END"""


class Bulk:
    def __init__(self, table: Table, db: duckdb.DuckDBPyConnection) -> None:
        self.table, self.db = table, db
        self.misfits = 0
        """Rows of the wrong width, or with a stray quote."""

    def group(self, select: str, parameters: Mapping[str, object] = {}) -> None:
        """Store the result of `select` as the table `groups`. It reads `cells`, which has each column by name."""
        head = [record for record in self.table.sheet.head if record.line >= self.table.first_line]
        width = next((len(cells) for _, cells in head if self.table.fits(cells)), self.table.widths[0])
        path, header = self._body()
        if not self._group_as_is(select, parameters, path, header, width):
            self._load(select, parameters, self._tidied(), ",", False, self.table.widths[-1])

    def define(self, name: str, columns: dict[str, str], rows: Iterable[Iterable[object]]) -> None:
        """A small table to join to. It goes by way of a file, which is far quicker than as parameters."""
        path = self.table.sheet.scratch / f"{name}.csv"
        with path.open("w", encoding="utf-8", newline="") as out:
            csv.writer(out, quoting=csv.QUOTE_ALL).writerows(rows)
        dialect = """auto_detect = false, header = false, quote = '"', escape = '"', allow_quoted_nulls = false"""
        read = f"read_csv($path, columns = $columns, {dialect})"
        self.db.execute(f"CREATE TEMP TABLE {name} AS FROM {read}", {"path": str(path), "columns": columns})

    def fetch(self, select: str) -> list[Any]:
        rows = self.db.execute(f"{select} LIMIT {_MOST_GROUPS + 1}").fetchall()
        if len(rows) > _MOST_GROUPS:
            raise Refused(
                f"{quoted(self.table.sheet.name)} has more than {_MOST_GROUPS:,} different values that are not in a "
                "usual form. Check that each column holds what its name says."
            )
        return rows

    def _group_as_is(self, select: str, parameters: Mapping[str, object], path: Path, header: bool, width: int) -> bool:
        """False when DuckDB and the row reader might disagree on the file's rows."""
        table, delimiter = self.table, self.table.sheet.delimiter
        try:
            self._load(select, parameters, path, delimiter, header, width)
        except (duckdb.InvalidInputException, duckdb.NotImplementedException):
            return False
        lines = self.db.execute("SELECT any_value(csv_line), count(*) FROM reject_errors GROUP BY line").fetchall()
        if sum(errors for _, errors in lines) >= _MOST_MISFITS:
            return False
        misfits = [record for line, _ in lines for record in parse([line.strip("\r\n")], delimiter)]
        if any("\n" in line.strip() or "\r" in line.strip() for line, _ in lines) or any(
            table.fits(cells) for _, cells in misfits
        ):
            return False
        self.misfits = len(misfits)
        return True

    def _load(
        self, select: str, given: Mapping[str, object], path: Path, delimiter: str, header: bool, width: int
    ) -> None:
        names = [f"c{n}" for n in range(width)]
        named = ", ".join(
            f'{names[n] if n < width else "NULL::VARCHAR"} AS "{column}"' for column, n in self.table.positions.items()
        )
        key = names[min(min(self.table.positions.values()), width - 1)]
        filled = (
            f"CASE WHEN {key} >= '!' AND {key} < '~' THEN true ELSE regexp_matches(concat({', '.join(names)}),"
            " '[^\\s\\pZ\\x1a]') END"
        )
        read = _READ.format(line=2 * LONGEST_LINE, misfits=_MOST_MISFITS)
        cells = f"WITH cells AS (SELECT {named} FROM {read} WHERE {filled})"
        columns = dict.fromkeys(names, "VARCHAR")
        parameters = {**given, "path": str(path), "delimiter": delimiter, "header": header, "columns": columns}
        self.db.execute(f"CREATE OR REPLACE TEMP TABLE groups AS {cells} {select}", parameters)

    def _body(self) -> tuple[Path, bool]:
        """The rows as a file whose name DuckDB cannot take for a pattern, and whether a header line tops it."""
        sheet, above = self.table.sheet, self.table.first_line - 1
        body = sheet.scratch / "body.csv"
        body.unlink(missing_ok=True)
        if above <= 1 and sheet.head[0].line == 1 and len(sheet.head[0].cells) == sheet.width:
            body.symlink_to(sheet.text.path.resolve())
            return body, above == 1
        with sheet.text.path.open("rb") as source, body.open("wb") as out:
            list(islice(source, above))
            shutil.copyfileobj(source, out, 2**20)
        return body, False

    def _tidied(self) -> Path:
        """The slow way: the row reader rewrites the rows that fit, and counts the others."""
        table, path = self.table, self.table.sheet.scratch / "tidy.csv"
        width = table.widths[-1]
        with path.open("w", encoding="utf-8", newline="") as out:
            write = csv.writer(out, lineterminator="\n").writerow
            for _, cells in table.records():
                if table.fits(cells):
                    write(cells[:width] + [""] * (width - len(cells)))
                else:
                    self.misfits += 1
        return path


@contextmanager
def bulk(table: Table, watch: Watch | None = None) -> Iterator[Bulk]:
    with duckdb.connect(config={**_SETTINGS, "temp_directory": str(table.sheet.scratch / "spill")}) as db:
        db.execute("SET enable_progress_bar_print = false")
        if watch:
            db.execute("SET enable_progress_bar = true; SET progress_bar_time = 0")
            watch(lambda: max(0, db.query_progress() / 100))
        try:
            yield Bulk(table, db)
        finally:
            if watch:
                watch(lambda: 1)


def suspects(table: Table, bad: Mapping[str, Collection[str]]) -> Iterator[Row]:
    """The misfits, and the rows with a cell that starts like a `bad` group key. It spares reading the rest."""
    tests = []
    for column, keys in bad.items():
        length = min([_PREFIX, *(len(key.strip()) for key in keys if key.strip())])
        tests.append((table.positions[column], length, {key.strip()[:length] for key in keys}))
    for record in table.records():
        cells = record.cells
        if not table.fits(cells):
            yield Row(table, record)
            continue
        for position, length, starts in tests:
            if position >= len(cells) or cells[position].strip()[:length] in starts:
                yield Row(table, record)
                break
