"""The calls of any number of files as one narrow table in DuckDB, in which each call counts once."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from factors.files.calls.reader import NANOSECONDS, Call, CallReader
from factors.files.calls.sql import read_calls
from portal.tables.bulk import Bulk, Scan
from portal.tables.records import Record
from portal.tables.tables import MOST_LISTED, Problem, Row, Table

DAY_ZERO = date(1970, 1, 1)
_REJECTED = -128
_BLANK = "''"
_AT_ONCE = 100_000
"""Calls among which repeats are sought in one query. So few stay in the processor's cache."""
_MOST_QUERIES = 32
"""Each scans the whole table if the files are not in the order of time."""
_MOST_AT_ONCE = 1_500_000


@dataclass(frozen=True)
class Sorting:
    """What a study or a usage file wants to know about each call, as SQL over the columns of `Call` and `day`."""

    kind: str
    """A small number. Only a call whose kind is zero or more can be a repeat, or have one."""
    helpers: Mapping[str, str] = field(default_factory=dict)
    """More columns for `kind` and `keys` to read, by name."""
    keys: Mapping[str, str] = field(default_factory=dict)
    """More columns by which to sum. Each name is followed by its type."""
    fields: tuple[str, ...] = ()
    """Those whose cells all of the above may read, as `<field>_cell`. It is blank if a table has no such column."""
    details: Mapping[str, str] = field(default_factory=dict)
    """Like `keys`, but only for the view `calls`: nothing is summed by them."""


class Sum(NamedTuple):
    day: date
    kind: int
    keys: tuple[Any, ...]
    calls: int
    seconds: Decimal


def day_number(day: date) -> int:
    """A day as the column `day` holds it."""
    return (day - DAY_ZERO).days


class CallTable:
    def __init__(self, bulk: Bulk, sorting: Sorting) -> None:
        self._bulk, self._sorting = bulk, sorting
        self._parts_with_seconds: list[int] = []
        self._parts = 0
        self.rejected = 0
        self.repeats = Counter[int]()
        """By kind."""
        self._keys = ", ".join(["day", "kind", *(key.split()[0] for key in sorting.keys)])
        columns = ", ".join(
            [
                "day INTEGER, mark UBIGINT, nanoseconds BIGINT, kind TINYINT",
                *sorting.keys,
                *sorting.details,
                "part SMALLINT",
            ]
        )
        # `odd` is a row for Python to read, or the start of one that is rejected already.
        bulk.db.execute(
            f"""CREATE TEMP TABLE scanned ({columns}, odd VARCHAR);
            CREATE TEMP TABLE mended ({columns}, place BIGINT);
            CREATE TEMP TABLE repeats AS FROM mended;
            CREATE TEMP VIEW calls AS SELECT * EXCLUDE (odd), rowid AS place FROM scanned UNION ALL FROM mended"""
        )

    def add(self, reader: CallReader) -> Callable[[], Iterator[Problem]]:
        """Read one more part. Returns what lists its first rejected rows, which takes another pass."""
        part, scan = self._parts, Scan(reader.table)
        self._parts += 1
        if reader.has_seconds:
            self._parts_with_seconds.append(part)
        cells = [
            f"{scan.cell(name) if name in reader.table.positions else _BLANK} AS {name}_cell"
            for name in self._sorting.fields
        ]
        kind = f"CASE WHEN is_rejected THEN {_REJECTED} WHEN is_read THEN {self._sorting.kind} END"
        odd = f"""CASE WHEN is_rejected THEN CASE WHEN NOT is_long THEN {scan.cell("start")} END
            WHEN is_read THEN NULL WHEN {scan.is_filled} THEN {scan.packed_row} END"""
        select = self._select(kind, part, odd, f"SELECT {', '.join(['*', *cells])} FROM ({read_calls(scan, reader)})")
        self._bulk.insert("scanned", scan, select)
        rejected = f"FROM scanned WHERE part = {part} AND kind = {_REJECTED}"
        starts = self._bulk.fetch(f"FROM (SELECT odd {rejected} AND odd IS NOT NULL LIMIT {MOST_LISTED})")
        rejects = _Rejects(reader, self._bulk.fetch(f"SELECT count(*) {rejected}")[0][0], [text for (text,) in starts])
        self._read_odd_rows(scan, part, rejects)
        self.rejected += rejects.rows
        return rejects.listed

    def _select(self, kind: str, part: int, last: str, source: str) -> str:
        columns = ["day", "hash(second, calling, called, nanoseconds)", "nanoseconds", kind]
        columns += [*self._sorting.keys.values(), *self._sorting.details.values(), str(part), last]
        helpers = ["second // 86400 AS day", *(f"{sql} AS {name}" for name, sql in self._sorting.helpers.items())]
        return f"SELECT {', '.join(columns)} FROM (SELECT *, {', '.join(helpers)} FROM ({source}))"

    def _read_odd_rows(self, scan: Scan, part: int, rejects: "_Rejects") -> None:
        """Python reads the rows that SQL could not, and SQL then sorts them like any other."""
        table, texts = scan.table, [f"{name}_cell" for name in self._sorting.fields]
        passed_over = Counter[str]()

        def calls() -> Iterator[tuple[object, ...]]:
            unread = f"part = {part} AND kind IS NULL AND odd IS NOT NULL"
            for place, packed in self._bulk.stream(f"SELECT rowid, odd FROM scanned WHERE {unread}"):
                row = Row(table, Record(0, scan.unpack_row(packed)))
                if kind := table.why_no_data(row.cells):
                    passed_over[kind] += 1
                elif call := rejects.read(row):
                    yield (*map(int, call), *map(row.text, self._sorting.fields), place)

        columns = dict.fromkeys(Call._fields, "BIGINT") | dict.fromkeys(texts, "VARCHAR") | {"place": "BIGINT"}
        self._bulk.define("odd_calls", columns, calls())
        self._bulk.db.execute(f"INSERT INTO mended {self._select(self._sorting.kind, part, 'place', 'FROM odd_calls')}")
        table.passed_over = passed_over

    def settle(self) -> None:
        """Find the repeats. The table `sums` then has `calls` and `total` nanoseconds without them, by each key."""
        execute, keys = self._bulk.db.execute, self._keys
        execute(
            f"""CREATE TEMP TABLE sums AS SELECT {keys}, count(*) AS calls, sum(nanoseconds) AS total
            FROM calls WHERE kind > {_REJECTED} GROUP BY ALL"""
        )
        per_day = self._bulk.fetch("SELECT day, sum(calls) FROM sums WHERE kind >= 0 GROUP BY day ORDER BY day")
        for among in _batches(per_day):
            self._find_repeats(among)
        self.repeats.update(dict(self._bulk.fetch("SELECT kind, count(*) FROM repeats GROUP BY kind")))
        if self.repeats:
            execute(
                f"""CREATE OR REPLACE TEMP TABLE sums AS SELECT {keys}, sum(calls) AS calls, sum(total) AS total
                FROM (FROM sums UNION ALL SELECT {keys}, -1, -nanoseconds FROM repeats)
                GROUP BY ALL HAVING sum(calls) > 0"""
            )

    def sums(self) -> Iterator[Sum]:
        """The readable calls without their repeats, in the order of days."""
        self.settle()
        for day, kind, *others, calls, total in self._bulk.stream("FROM sums ORDER BY day"):
            yield Sum(DAY_ZERO + timedelta(day), kind, tuple(others), calls, Decimal(total) / NANOSECONDS)

    def _find_repeats(self, among: str) -> None:
        """Where a part's times lack seconds, equal rows within it all count."""
        calls = f"FROM calls WHERE kind >= 0 AND {among}"
        if not self._bulk.fetch(f"SELECT count(*) > count(DISTINCT mark) {calls}")[0][0]:
            return
        self._bulk.db.execute(
            f"""INSERT INTO repeats SELECT later.* FROM ({calls}) AS later JOIN (
                SELECT mark, nanoseconds, min(place) AS place, min(part) AS part {calls}
                GROUP BY ALL HAVING count(*) > 1
            ) AS first USING (mark, nanoseconds)
            WHERE later.place > first.place AND (later.part > first.part OR list_contains($exact, later.part))""",
            {"exact": [-1, *self._parts_with_seconds]},
        )


def _batches(per_day: list[tuple[int, int]]) -> Iterator[str]:
    """Conditions that part the calls so that a call and its repeats, which share their day, stay together."""
    size = min(_MOST_AT_ONCE, max(_AT_ONCE, sum(calls for _, calls in per_day) // _MOST_QUERIES))
    runs: list[list[int]] = []
    for day, calls in per_day:
        if runs and runs[-1][2] + calls <= size:
            runs[-1][1:] = [day, runs[-1][2] + calls]
        else:
            runs.append([day, day, calls])
    for first, last, calls in runs:
        shares = calls // _MOST_AT_ONCE + 1
        for share in range(shares):
            yield f"day BETWEEN {first} AND {last}" + (f" AND mark % {shares} = {share}" if shares > 1 else "")


def _on_one_line(cell: str) -> str:
    """As DuckDB may have been given it."""
    return cell.replace("\n", " ").strip()


class _Rejects:
    """Counts the rejected rows of one part, and remembers enough to find their lines again."""

    def __init__(self, reader: CallReader, rows: int, starts: list[str]) -> None:
        """`rows` were rejected in SQL, and `starts` are those of the first of them."""
        self._reader, self.rows = reader, rows
        self._starts = set(map(_on_one_line, starts))
        self._most_starts = len(self._starts) + MOST_LISTED

    def read(self, row: Row) -> Call | None:
        try:
            return self._reader.read(row)
        except Problem:
            self.rows += 1
            if len(self._starts) < self._most_starts and row.table.fits(row.cells):
                self._starts.add(_on_one_line(row.text("start")))
            return None

    def listed(self) -> Iterator[Problem]:
        return islice(self._problems(self._reader.table), self.rows)

    def _problems(self, table: Table) -> Iterator[Problem]:
        position = table.positions["start"]
        for record in table.sheet.records(table.first_line):
            cells = record.cells
            if table.fits(cells) and _on_one_line(cells[position]) not in self._starts:
                continue
            try:
                if table.why_no_data(cells) is None:
                    self._reader.read(Row(table, record))
            except Problem as problem:
                yield problem
