"""The Company's call detail as usage: seconds are summed, and rounded up to a minute once."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import chain, product
from typing import NamedTuple

from factors.files.calls import places, routes
from factors.files.calls.reader import NANOSECONDS, Viewpoint, readers_of
from factors.files.calls.routes import Route
from factors.files.calls.table import DAY_ZERO, CallTable, Sorting, day_number
from factors.files.calls.words import Direction, EndUser
from portal.formats import quoted
from portal.refusals import Refused
from portal.tables import bulk
from portal.tables.reading import Reading
from portal.tables.tables import Problem
from portal.tables.values import Unreadable, require_no_error
from rating.files.cells import read_source
from rating.files.series import Marks, keep_daily_sums, series_in_chunks
from rating.rules import packing
from rating.rules.periods import AccountPeriod, period_start
from rating.rules.pricing import Kind

CLASSES = list(product(("originating", "terminating"), ("tdm", "ip"), ("intrastate", "interstate", "unknown")))
"""A call's direction, traffic and jurisdiction. Its `kind` in SQL is their place in this list."""
OUTCOMES = {
    "billed": "Billed",
    "no_element": "In a direction that takes no element",
    "unanswered": "Unanswered",
    "duplicate": "Duplicate: an earlier row has the same call",
    "not_access": "Not access traffic",
    "unknown": "Of an unknown CIC or trunk group",
    "unreadable": "Unreadable",
}
_UNANSWERED, _NEITHER = -1, len(CLASSES)
_KIND = f"""CASE WHEN nanoseconds = 0 THEN {_UNANSWERED}
    WHEN direction = {Direction.NEITHER} OR end_user = {EndUser.NEITHER} THEN {_NEITHER}
    ELSE direction * 6 + end_user * 3
        + CASE WHEN {places.IS_INTRASTATE} THEN 0 WHEN {places.IS_IN_TWO_STATES} THEN 1 ELSE 2 END END"""
_MEGABYTES = 300
"""For DuckDB. Django and the sums need the rest of 512 MiB."""
_MINUTE = 60 * NANOSECONDS
_DAILY = f"""
    SELECT account, period, kind_id, written - period AS day, calls AS rows,
        ((so_far + {_MINUTE - 1}) // {_MINUTE} - (so_far - total + {_MINUTE - 1}) // {_MINUTE})
            * {bulk.MILLIONTHS} AS total
    FROM (
        SELECT *, sum(total) OVER (PARTITION BY account, period, kind, source ORDER BY written) AS so_far
        FROM (
            SELECT account, period, kind, source, written, sum(calls) AS calls, sum(total) AS total
            FROM sums {{billed}} GROUP BY ALL
        )
    ) JOIN kinds USING (kind, source)"""
BILLED = """JOIN owners ON owners.cic = {calls}.cic AND owners.trunk = {calls}.trunk
        AND {calls}.day BETWEEN first_day AND last_day
    JOIN periods USING (day, bill_day) JOIN sources USING (source_text)"""
"""Joins calls, or their sums, to their account, period and source. One that is not billed joins nothing."""


class Owner(NamedTuple):
    """Whose a route's calls are on some days."""

    first: date
    last: date
    account: int | None
    """None if they are not access traffic."""
    bill_day: int = 1


@dataclass(frozen=True)
class Billing:
    """All that decides how a file of calls becomes usage."""

    viewpoint: Viewpoint
    state: str
    area_codes: Mapping[str, str]
    elements: Mapping[str, Sequence[str]]
    """By direction."""
    owners_of: Callable[[Route], list[Owner]]
    """They do not overlap. On any other day the route is unknown."""


@dataclass
class Unknown:
    calls: int = 0
    seconds: Decimal = Decimal(0)


class CallFile:
    def __init__(self, reading: Reading, billing: Billing) -> None:
        self.reading, self._billing = reading, billing
        self.outcomes = Counter[str]()
        self.unknown: dict[Route, Unknown] = {}
        self.owners: dict[Route, list[Owner]] = {}
        self.marks: Marks = []
        self.done = 0.0
        self._listers: list[Callable[[], Iterator[Problem]]] = []

    @property
    def rows(self) -> int:
        return self.outcomes.total()

    def unreadable_rows(self) -> Iterator[Problem]:
        return chain.from_iterable(lister() for lister in self._listers)

    def sums(self) -> Iterator[list[tuple[AccountPeriod, str]]]:
        """Each account and period with its `Usage.series`, a chunk at a time."""
        with bulk.bulk(self.reading.sheet.scratch, in_order=True, megabytes=_MEGABYTES) as engine:
            self.load(engine)
            self.done = 0.9
            keep_daily_sums(engine, _DAILY.format(billed=BILLED.format(calls="sums")))
            for _, chunk in series_in_chunks(engine, self.marks):
                yield chunk

    def load(self, engine: bulk.Bulk, details: Mapping[str, str] | None = None) -> None:
        """Make the tables of a `CallTable` and of `BILLED`, and account for every row."""
        billing = self._billing
        keys = {"cic SMALLINT": "cic", "trunk VARCHAR": routes.TRUNK_SQL, "source_text VARCHAR": "source_cell"}
        helpers = places.place_columns(billing.area_codes, billing.state)
        calls = CallTable(engine, Sorting(_KIND, helpers, keys, (*routes.FIELDS, "source"), details or {}))
        self._listers = [calls.add(reader) for reader in readers_of(self.reading, billing.viewpoint)]
        calls.settle()
        self.outcomes.update(unreadable=calls.rejected, duplicate=calls.repeats.total())
        self._define_owners(engine)
        self._define_kinds(engine)
        self._account_for_rows(engine)

    def _define_owners(self, engine: bulk.Bulk) -> None:
        owners = []
        for cic, trunk in engine.fetch(f"SELECT DISTINCT cic, trunk FROM sums WHERE kind BETWEEN 0 AND {_NEITHER - 1}"):
            route = Route.of(cic, trunk)
            self.owners[route] = self._billing.owners_of(route)
            for first, last, account, bill_day in self.owners[route]:
                if account:
                    owners.append((cic, trunk, day_number(first), day_number(last), account, bill_day))
        days = [(day, DAY_ZERO + timedelta(day)) for (day,) in engine.fetch("SELECT DISTINCT day FROM sums")]
        periods = [
            (day, bill_day, written, period_start(written, bill_day))
            for bill_day in {owner[-1] for owner in owners}
            for day, written in days
        ]
        route_columns = {"cic": "SMALLINT", "trunk": "VARCHAR", "first_day": "INT", "last_day": "INT"}
        engine.define("owners", {**route_columns, "account": "BIGINT", "bill_day": "INT"}, owners)
        engine.define("periods", {"day": "INT", "bill_day": "INT", "written": "DATE", "period": "DATE"}, periods)

    def _define_kinds(self, engine: bulk.Bulk) -> None:
        sources = {text: _source(text) for (text,) in engine.fetch("SELECT DISTINCT source_text FROM sums")}
        kinds: list[tuple[int, str, int]] = []
        names: list[tuple[str, int]] = []
        for source, (number, classes) in product(set(sources.values()), enumerate(CLASSES)):
            for element in self._billing.elements[classes[0]]:
                kinds.append((number, source, len(names)))
                names.append((packing.pack_names(Kind(element, *classes), source), len(names)))
        engine.define("sources", {"source_text": "VARCHAR", "source": "VARCHAR"}, sources.items())
        engine.define("kinds", {"kind": "TINYINT", "source": "VARCHAR", "kind_id": "INT"}, kinds)
        engine.define("kind_names", {"names": "VARCHAR", "kind_id": "INT"}, names)

    def _account_for_rows(self, engine: bulk.Bulk) -> None:
        """DuckDB counts the billed calls. Of the rest, kinds of one direction share their outcome and are summed."""
        is_billed = """kind IN (SELECT kind FROM kinds) AND EXISTS (
            FROM owners WHERE owners.cic = sums.cic AND owners.trunk = sums.trunk AND day BETWEEN first_day AND last_day
        )"""
        self.outcomes["billed"] = engine.fetch(f"SELECT coalesce(sum(calls), 0) FROM sums WHERE {is_billed}")[0][0]
        first_alike = f"CASE WHEN kind BETWEEN 0 AND {_NEITHER - 1} THEN kind // 6 * 6 ELSE kind END"
        query = f"""SELECT {first_alike}, cic, trunk, day, sum(calls), sum(total) FROM sums
            WHERE NOT ({is_billed}) GROUP BY ALL"""
        for kind, cic, trunk, day, calls, total in engine.stream(query):
            route = Route.of(cic, trunk)
            outcome = self._outcome(kind, route, DAY_ZERO + timedelta(day))
            self.outcomes[outcome] += calls
            if outcome == "unknown":
                unknown = self.unknown.setdefault(route, Unknown())
                unknown.calls += calls
                unknown.seconds += Decimal(total) / NANOSECONDS
            elif kind == _NEITHER:
                self.reading.notes.append(
                    "Internal calls, and calls whose end user is neither IP nor TDM, are not access traffic."
                )

    def _outcome(self, kind: int, route: Route, day: date) -> str:
        """Why calls are not billed."""
        if kind in (_UNANSWERED, _NEITHER):
            return "unanswered" if kind == _UNANSWERED else "not_access"
        if not self._billing.elements[CLASSES[kind][0]]:
            return "no_element"
        owner = next((owner for owner in self.owners[route] if owner.first <= day <= owner.last), None)
        return "not_access" if owner else "unknown"


def _source(text: str) -> str:
    try:
        return read_source(require_no_error(text.strip()))
    except Unreadable as error:
        raise Refused(f"The switch or end office {quoted(text)} {error}.") from None
