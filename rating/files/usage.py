"""Reading a usage file into daily sums for each account and bill period."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import cache, partial
from typing import Any
from zoneinfo import ZoneInfo

from factors.files.directory import Directory, Read
from factors.models import Account
from portal.tables import bulk, values
from portal.tables.days import read_month
from portal.tables.reading import Reading
from portal.tables.tables import Problem, Table
from portal.tables.values import Unreadable, require_no_error
from rating.files import cells
from rating.files.series import Marks, keep_daily_sums, series_in_chunks
from rating.rules import packing
from rating.rules.periods import AccountPeriod, period_start
from rating.rules.pricing import Kind

_WHO = ("acna", "cic", "state", "tariff")
_KIND = ("element", "direction", "traffic", "jurisdiction", "source", "unit")
_GAP = "\x1f"
_ROWS = "part INT, who VARCHAR, kind VARCHAR, day_text VARCHAR, amount BIGINT, odd VARCHAR, count_text VARCHAR"
_DAILY = """
    SELECT account, period, kind_id, day - period AS day, count(*) AS rows, {total} AS total
    FROM (
        SELECT *, CASE WHEN by_count AND count_text > '' THEN counts.millionths
            ELSE coalesce(amount, odds.millionths) END AS value
        FROM scanned JOIN whos USING (who) JOIN kinds USING (part, kind, tariff)
            JOIN days USING (part, day_text, zone) JOIN periods USING (written, is_month, bill_day)
            LEFT JOIN numbers AS odds ON odds.part = scanned.part AND odds.text = odd
            {counts}
    ) WHERE value IS NOT NULL AND day BETWEEN first_day AND last_day GROUP BY ALL"""


class UsageFile:
    def __init__(self, reading: Reading, directory: Directory, monthly: Mapping[int, set[str]]) -> None:
        """`monthly` holds each tariff's monthly elements, by the tariff's id."""
        self.reading, self._tables, self._directory, self._monthly = reading, reading.tables, directory, monthly
        self._is_all_in_minutes = True
        self._zone_of = cache(lambda tariff: tariff.terms.zone)
        self.rows = self.unreadable = 0
        self.marks: Marks = []

    @property
    def done(self) -> float:
        """How much of the file `sums` has given."""
        return 1 - self.unreadable / self.rows

    def sums(self) -> Iterator[list[tuple[AccountPeriod, str]]]:
        """Each account and period with its `Usage.series`, a chunk at a time."""
        with bulk.bulk(self.reading.sheet.scratch) as engine:
            engine.db.execute(f"CREATE TEMP TABLE scanned ({_ROWS})")
            for part, table in enumerate(self._tables):
                scan = bulk.Scan(table)
                engine.insert("scanned", scan, _select(scan, part))
            self._look_up(engine)
            keep_daily_sums(engine, self._daily())
            engine.db.execute("DROP TABLE scanned")
            self.unreadable = self.rows
            for rows, chunk in series_in_chunks(engine, self.marks):
                self.unreadable -= rows
                yield chunk

    def _daily(self) -> str:
        total = "sum(value)" if self._is_all_in_minutes else "(sum(value::HUGEINT * seconds) + 30) // 60"
        counts = "CROSS JOIN (SELECT NULL::BIGINT AS millionths) AS counts"
        if any("count" in table.positions for table in self._tables):
            counts = "LEFT JOIN numbers AS counts ON counts.part = scanned.part AND counts.text = count_text"
        return _DAILY.format(total=total, counts=counts)

    def _look_up(self, engine: bulk.Bulk) -> None:
        """Read each distinct text once, and give DuckDB what it means. A text that means nothing joins nothing."""
        whos, accounts = [], set[Account]()
        for (text,) in engine.fetch("SELECT DISTINCT who FROM scanned WHERE who IS NOT NULL"):
            for first, last, account in self._owners(text):
                accounts.add(account)
                zone = self._zone_of(account.tariff).key
                whos.append((text, account.pk, account.bill_day, account.tariff_id, zone, first, last))
        columns = {"who": "VARCHAR", "account": "BIGINT", "bill_day": "INT", "tariff": "BIGINT", "zone": "VARCHAR"}
        engine.define("whos", {**columns, "first_day": "DATE", "last_day": "DATE"}, whos)
        zones = {account.tariff_id: self._zone_of(account.tariff).key for account in accounts}
        self._look_up_kinds(engine, list(zones))
        self._look_up_days(engine, set(zones.values()), {account.bill_day for account in accounts})
        numbers = []
        odd = " UNION ".join(f"SELECT part, {name} FROM scanned WHERE {name} > ''" for name in ("odd", "count_text"))
        for part, text in engine.fetch(f"FROM ({odd})"):
            with suppress(Unreadable):
                numbers.append((part, text, int(_number(self._tables[part])(text) * bulk.MILLIONTHS)))
        engine.define("numbers", {"part": "INT", "text": "VARCHAR", "millionths": "BIGINT"}, numbers)

    def _owners(self, who: str) -> list[tuple[date, date, Account]]:
        try:
            return self._directory.accounts_over_time(_reader(_WHO, who))
        except Unreadable:
            return []

    def _look_up_kinds(self, engine: bulk.Bulk, tariffs: list[int]) -> None:
        kinds: list[tuple[object, ...]] = []
        numbers: dict[str, int] = {}
        for part, text in engine.fetch("SELECT DISTINCT part, kind FROM scanned"):
            for tariff in tariffs:
                with suppress(Unreadable):
                    kind, source, seconds = self._kind(_reader(_KIND, text), self._tables[part], tariff)
                    names = packing.pack_names(kind, source)
                    by_count = kind.element in self._monthly.get(tariff, ())
                    kinds.append((part, text, tariff, numbers.setdefault(names, len(numbers)), seconds, by_count))
                    self._is_all_in_minutes &= seconds == cells.AS_IT_IS
        columns = {"part": "INT", "kind": "VARCHAR", "tariff": "BIGINT", "kind_id": "INT", "seconds": "INT"}
        engine.define("kinds", {**columns, "by_count": "BOOLEAN"}, kinds)
        engine.define("kind_names", {"names": "VARCHAR", "kind_id": "INT"}, numbers.items())

    def _look_up_days(self, engine: bulk.Bulk, zones: set[str], bill_days: set[int]) -> None:
        texts = [Counter[str]() for _ in self._tables]
        for part, text, rows in engine.fetch("SELECT part, day_text, count(*) FROM scanned GROUP BY ALL"):
            texts[part][text] = rows
        self.rows = sum(each.total() for each in texts)
        self.reading.prove_dates("date", texts)
        days = []
        for part, table in enumerate(self._tables):
            for text in texts[part]:
                with suppress(Unreadable):
                    days += [(part, text, zone, *_written(table, ZoneInfo(zone), text)) for zone in zones]
        periods = []
        for written, is_month in {each[-2:] for each in days}:
            for bill_day in bill_days:
                day = written.replace(day=bill_day) if is_month else written
                periods.append((written, is_month, bill_day, day, period_start(day, bill_day)))
        if any(is_month for *_, is_month in days):
            self.reading.notes.append("A month alone was read as the first day of the bill period that begins in it.")
        written_as = {"written": "DATE", "is_month": "BOOLEAN"}
        engine.define("days", {"part": "INT", "day_text": "VARCHAR", "zone": "VARCHAR", **written_as}, days)
        engine.define("periods", {**written_as, "bill_day": "INT", "day": "DATE", "period": "DATE"}, periods)

    def _kind(self, read: Read, table: Table, tariff: int) -> tuple[Kind, str, int]:
        """A row's kind, its source, and how many sixtieths of a minute or a facility each of its quantity is."""
        kind = Kind(
            read("element", cells.read_element),
            read("direction", partial(cells.USAGE_DIRECTIONS.read, blank="originating")),
            read("traffic", partial(cells.TRAFFIC.read, blank="tdm")),
            read("jurisdiction", partial(cells.JURISDICTIONS.read, blank="intrastate")),
        )
        is_monthly = kind.element in self._monthly.get(tariff, ())
        seconds = read("unit", partial(cells.read_usage_unit, usual=table.unit, is_monthly=is_monthly))
        return kind, read("source", cells.read_source), seconds

    def problems(self, gap: Callable[[Account, date, Kind], str | None]) -> Iterator[Problem]:
        """Every row that cannot be read, or for which `gap` names what is missing.

        Rows that prove to be no data, such as totals, leave `rows` and `unreadable` once this has ended.
        """
        for table in self._tables:
            yield from self._problems_of(table, gap)
            no_data = table.passed_over.total() - table.passed_over["empty row"]
            self.rows -= no_data
            self.unreadable -= no_data

    def _problems_of(self, table: Table, gap: Callable[[Account, date, Kind], str | None]) -> Iterator[Problem]:
        written, owners = cache(partial(_written, table)), cache(self._owners)
        kinds: dict[tuple[object, ...], Kind] = {}
        for row in table.rows():
            try:
                candidates = owners(_GAP.join(map(row.text, _WHO)))
                tariff = (candidates[0][2] if candidates else self._directory.account(row.read)).tariff
                day, is_month = row.read("date", partial(written, self._zone_of(tariff)))
                account = next((each for first, last, each in candidates if first <= day <= last), None)
                account = account or self._directory.account(row.read, day)
                texts = (tariff.pk, *map(row.text, _KIND))
                if texts not in kinds:
                    kinds[texts], _, _ = self._kind(row.read, table, tariff.pk)
                kind = kinds[texts]
                by_count = row.text("count") and kind.element in self._monthly.get(tariff.pk, ())
                quantity = row.read("count" if by_count else "quantity", _number(table))
                if cause := gap(account, day.replace(day=account.bill_day) if is_month else day, kind):
                    yield Problem(row.line, cause, value=str(quantity), part=table.part)
            except Problem as problem:
                yield problem


def _select(scan: bulk.Scan, part: int) -> str:
    """A row of the wrong width names nobody, so it joins nothing."""
    table = scan.table

    def cell(name: str) -> str:
        return scan.cell(name) if name in table.positions else "''"

    def joined(names: Sequence[str]) -> str:
        return f"concat({', chr(31), '.join(map(cell, names))})"

    day = f"CASE WHEN strlen({cell('date')}) < 10 THEN {cell('date')} ELSE {bulk.day_key(cell('date'), table)} END"
    count = f"trim({cell('count')})" if "count" in table.positions else "NULL"
    return f"""SELECT {part}, CASE WHEN NOT (is_short OR is_long) THEN {joined(_WHO)} END, {joined(_KIND)},
            coalesce({day}, ''), number, CASE WHEN number IS NULL THEN {cell("quantity")} END, {count}
        FROM (SELECT *, {bulk.millionths(cell("quantity"), table)} AS number FROM cells)
        WHERE is_long OR {scan.is_filled}"""


def _reader(columns: Sequence[str], joined: str) -> Read:
    texts = joined.split(_GAP)
    if len(texts) != len(columns):
        raise Unreadable("holds a control character")
    by_name: dict[str, str] = dict(zip(columns, texts, strict=True))
    return lambda column, read: read(require_no_error(by_name.get(column, "").strip()))


def _number(table: Table) -> Callable[[str], Any]:
    return partial(values.number, decimal_comma=table.decimal_comma)


def _written(table: Table, zone: ZoneInfo, text: str) -> tuple[date, bool]:
    """A day in the zone, or the first of a month that stands alone, and whether it is the latter."""
    if month := read_month(text):
        return month, True
    return table.days["date"].read(text, zone), False
