"""Reading a usage file into daily sums for each account and bill period."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache, partial
from typing import Any, TypeVar

from factors.files.directory import Directory, Read
from factors.files.studies.calls import DIRECTIONS
from factors.models import Account
from portal.tables import bulk, values
from portal.tables.days import Days
from portal.tables.sheets import Problem, Row, Table
from portal.tables.values import Unreadable, Words
from rating.files.cells import read_element
from rating.rules import packing
from rating.rules.periods import AccountPeriod, period_start
from rating.rules.pricing import Kind

_T = TypeVar("_T")
_TRAFFIC = Words(
    "tdm, ip or third-party", {"tdm": "tdm", "ip": "ip voip", "third-party": "third-party 3rd-party third"}
)
_JURISDICTIONS = Words(
    "intrastate, interstate or unknown",
    {"intrastate": "intrastate intra", "interstate": "interstate inter", "unknown": "unknown indeterminate"},
)
_WHO = ("acna", "cic", "state", "tariff")
_KIND = ("element", "direction", "traffic", "jurisdiction", "source")
_LONGEST_SOURCE = 60
_GAP = "\x1f"
_SERIES = f"""
    WITH daily AS (
        SELECT account, period, kind_id, day - period AS day, count(*) AS rows,
            sum(coalesce(quantity, millionths)) AS total
        FROM groups JOIN whos USING (who) JOIN kinds USING (kind) JOIN days USING (day_text, bill_day)
            LEFT JOIN odds USING (odd)
        WHERE coalesce(quantity, millionths) IS NOT NULL AND day BETWEEN first_day AND last_day GROUP BY ALL
    ), series AS (
        SELECT account, period, kind_id, sum(rows) AS rows, bit_xor(md5_number_lower(day || ' ' || total)) AS mark,
            string_agg(day, ',') AS days, string_agg(total, ',') AS millionths
        FROM daily GROUP BY ALL
    )
    SELECT account, period, sum(rows), '[' || string_agg({packing.SERIES_AS_SQL}, ',') || ']',
        bit_xor(md5_number_lower(names || mark))
    FROM series JOIN (SELECT DISTINCT kind_id, names FROM kinds) USING (kind_id)
    GROUP BY ALL ORDER BY account, period"""


class UsageFile:
    def __init__(self, table: Table, directory: Directory) -> None:
        self.table, self._directory = table, directory
        self._days = Days({})
        self._quantity = partial(values.number, decimal_comma=table.decimal_comma)
        self.rows = self.unreadable = 0
        self.notes: list[str] = []
        self.marks: list[tuple[tuple[int, date], int]] = []
        """A hash of each period's usage, which does not depend on the order or splitting of rows."""

    def sums(self, watch: bulk.Watch | None = None) -> Iterator[list[tuple[AccountPeriod, str]]]:
        """Each account and period with its `Usage.series`, a chunk at a time."""
        with bulk.bulk(self.table, watch) as engine:
            engine.group(self._select())
            self._look_up(engine)
            self.unreadable = self.rows
            result = engine.db.execute(_SERIES)
            while chunk := result.fetchmany(250):
                self.unreadable -= sum(row[2] for row in chunk)
                self.marks += [((account, period), mark) for account, period, _, _, mark in chunk]
                yield [(AccountPeriod(account, period), series) for account, period, _, series, _ in chunk]

    def _select(self) -> str:
        def joined(columns: Sequence[str]) -> str:
            cells = (f'"{column}"' if column in self.table.positions else "''" for column in columns)
            return "concat(" + ", chr(31), ".join(cells) + ")"

        quantity = bulk.millionths("quantity", self.table)
        day = f"coalesce(CASE WHEN strlen(date) <= 10 THEN date ELSE {bulk.day_key('date')} END, '')"
        return f"""SELECT {joined(_WHO)} AS who, {joined(_KIND)} AS kind, {day} AS day_text, number AS quantity,
                CASE WHEN number IS NULL THEN coalesce(quantity, '') END AS odd
            FROM (SELECT *, {quantity} AS number FROM cells)"""

    def _look_up(self, engine: bulk.Bulk) -> None:
        """Read each distinct text once, and give DuckDB what it means. A text that means nothing joins nothing."""

        def meanings(column: str, read: Callable[[str], _T]) -> dict[str, _T]:
            found = {}
            for (text,) in engine.fetch(f"SELECT DISTINCT {column} FROM groups WHERE {column} IS NOT NULL"):
                with suppress(Unreadable):
                    found[text] = read(text)
            return found

        dates = dict(engine.fetch("SELECT day_text, count(*) FROM groups GROUP BY ALL"))
        self.rows = sum(dates.values()) + engine.misfits
        self._days = Days(dates)
        self.notes += self._days.notes(self.table.labels["date"])
        whos = meanings("who", lambda text: self._directory.accounts_over_time(_reader(_WHO, text)))
        kinds = meanings("kind", lambda text: _kind_and_source(_reader(_KIND, text)))
        numbers = {kind: number for number, kind in enumerate(set(kinds.values()))}
        bill_days = {account.bill_day for owners in whos.values() for _, _, account in owners}
        days = [
            (text, n, day, period_start(day, n))
            for text, day in meanings("day_text", self._days.read).items()
            for n in bill_days
        ]
        odds = meanings("odd", self._quantity)
        engine.define(
            "whos",
            {"who": "VARCHAR", "account": "BIGINT", "bill_day": "INT", "first_day": "DATE", "last_day": "DATE"},
            [(t, a.pk, a.bill_day, first, last) for t, owners in whos.items() for first, last, a in owners],
        )
        engine.define(
            "kinds",
            {"kind": "VARCHAR", "kind_id": "INT", "names": "VARCHAR"},
            [(t, numbers[k], packing.pack_names(*k)) for t, k in kinds.items()],
        )
        engine.define("days", {"day_text": "VARCHAR", "bill_day": "INT", "day": "DATE", "period": "DATE"}, days)
        engine.define(
            "odds", {"odd": "VARCHAR", "millionths": "BIGINT"}, [(t, int(n * bulk.MILLIONTHS)) for t, n in odds.items()]
        )

    def problems(self, gap: Callable[[Account, date, Kind], str | None]) -> Iterator[Problem]:
        """Every row that cannot be read, or for which `gap` names what is missing."""
        read_day, known = cache(self._days.read), dict[tuple[str, ...], Any]()

        def once(row: Row, columns: tuple[str, ...], read: Callable[[Read], _T]) -> _T:
            texts = (columns[0], *map(row.text, columns))
            if texts not in known:
                known[texts] = read(row.read)
            meaning: _T = known[texts]
            return meaning

        for row in self.table.rows():
            try:
                day = row.read("date", read_day)
                account = once(row, (*_WHO, "date"), partial(self._directory.account, day=day))
                kind, _ = once(row, _KIND, _kind_and_source)
                quantity: Decimal = row.read("quantity", self._quantity)
                if cause := gap(account, day, kind):
                    yield Problem(row.line, cause, value=str(quantity))
            except Problem as problem:
                yield problem


def _reader(columns: Sequence[str], joined: str) -> Read:
    cells = joined.split(_GAP)
    if len(cells) != len(columns):
        raise Unreadable("holds a control character")
    by_name: dict[str, str] = dict(zip(columns, cells, strict=True))
    return lambda column, read: read(by_name.get(column, "").strip())


def _kind_and_source(read: Read) -> tuple[Kind, str]:
    kind = Kind(
        read("element", read_element),
        read("direction", partial(DIRECTIONS.read, blank="originating")),
        read("traffic", partial(_TRAFFIC.read, blank="tdm")),
        read("jurisdiction", partial(_JURISDICTIONS.read, blank="intrastate")),
    )
    return kind, read("source", _read_source)


def _read_source(text: str) -> str:
    """`North Office` and `north  office` are one source, and so are `0101` and a spreadsheet's `101.0`."""
    source = values.identifier(values.one_line(text))
    if len(source) > _LONGEST_SOURCE:
        raise Unreadable(f"is not the name of a switch or an end office, of at most {_LONGEST_SOURCE} characters")
    return str(int(source)) if source.isascii() and source.isdigit() else source
