"""The demo's invented rates and usage, a year of statements, and two disputes."""

import random
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from dateutil.relativedelta import relativedelta
from django.core.files.base import ContentFile

from factors.files.studies import area_codes
from factors.hooks import demo
from factors.hooks.demo import OPENED, filer
from factors.models import Account, Tariff
from portal import jobs
from portal.demo.history import Cast, Event
from portal.ui.downloads import csv_bytes
from rating.files.layouts import USAGE
from rating.models import Dispute, Draft, Rate
from rating.rules.pricing import Kind, cents
from rating.services import batches, disputes, drafts, rates


class _InventedRate(NamedTuple):
    element: str
    unit: str
    intrastate: Decimal
    interstate: Decimal


_RATES = [
    _InventedRate("local-switching", "minute", Decimal("0.02"), Decimal("0.005")),
    _InventedRate("tandem-switching", "minute", Decimal("0.0011"), Decimal("0.0016")),
    _InventedRate("ds1-transport", "month", Decimal(150), Decimal(100)),
]
_MINUTES_PER_SIZE = {
    Kind("local-switching", "originating", "tdm", "intrastate"): 1000,
    Kind("local-switching", "originating", "ip", "intrastate"): 105,
    Kind("local-switching", "originating", "tdm", "unknown"): 200,
    Kind("local-switching", "terminating", "tdm", "intrastate"): 700,
    Kind("tandem-switching", "originating", "third-party", "intrastate"): 150,
}
_FACILITIES = Kind("ds1-transport", direction="", traffic="", jurisdiction="")
_MISCOUNTED = "Our own switch counts fewer originating minutes than you billed."
_MISPRICED = "We read the tandem switching rate as lower from this month."


def history(cast: Cast) -> Iterator[Event]:
    yield Event(OPENED, partial(_set_rates, cast))
    # Last month is left for the visitor to rate.
    for ago in range(13, 1, -1):
        month = cast.start.replace(day=1) - relativedelta(months=ago)
        if month >= OPENED:
            yield Event(month + relativedelta(months=1, day=3), partial(_bill, month, cast))
    if cast.start - relativedelta(months=6) >= OPENED:
        yield Event(cast.start - timedelta(days=75), partial(_dispute, "ZPL", "quantity", _MISCOUNTED))
        yield Event(cast.start - timedelta(days=68), partial(_credit, cast))
        yield Event(cast.start - timedelta(days=9), partial(_dispute, "ZCF", "rate", _MISPRICED))


def _dispute(acna: str, reason: str, text: str) -> None:
    """A twentieth of the account's latest statement."""
    statement = demo.account(acna).statements.filter(version=1).latest("period")
    disputes.open_dispute(statement, amount=cents(statement.amount / 20), reason=reason, text=text, by=filer(acna))


def _credit(cast: Cast) -> None:
    dispute = Dispute.objects.latest("pk")
    text = "Our tandem counted the test calls of one day. We credit those."
    disputes.grant_credit(dispute, credit=cents(dispute.amount / 2), text=text, by=cast.staff)
    drafts.issue(Draft.objects.get(account=dispute.account, period=dispute.statement.period).pk, by=cast.staff)


def usage(month: date) -> Iterator[tuple[object, ...]]:
    """A month of usage for every account that has a PIU."""
    yield USAGE.example[0]
    for account in Account.objects.with_rules().filter(since__lte=month, pius__isnull=False).distinct():
        size = random.Random(account.carrier.acna + account.tariff.state).randrange(40, 900)
        variation = random.Random(f"{account.pk} {month}")
        day = month.replace(day=15)
        for kind, per_size in _MINUTES_PER_SIZE.items():
            yield _row(account, day, kind, size * per_size * variation.randrange(90, 111) // 100)
        yield _row(account, day, _FACILITIES, size // 40)


def calls(tariff: Tariff, month: date) -> Iterator[tuple[object, ...]]:
    """A month of calls, with a few repeats and one trunk group that nobody has tied to a carrier."""
    rng = random.Random(str(month))
    accounts = Account.objects.filter(tariff=tariff, since__lte=month, pius__isnull=False).distinct()
    cics = [cic for account in accounts for cic in account.carrier.cics[:1]]
    in_state = [code for code, state in area_codes.default().states.items() if state == tariff.state]
    codes = [*rng.choices(in_state, k=8), "303", "800"]
    yield ("start", "calling_number", "called_number", "seconds", "end_user", "direction", "cic", "trunk_group")
    for number in range(4000):
        start = datetime.combine(month, time()) + timedelta(seconds=600 * number + rng.randrange(600))
        numbers = [f"{rng.choice(codes)}55501{rng.randrange(100):02}" for _ in range(2)]
        kind = (rng.choice(["IP", "TDM", "TDM", "TDM"]), rng.choice(["originating", "terminating"]))
        route = ("", "LOCAL-EAS") if number % 40 == 0 or not cics else (rng.choice(cics), "TANDEM-1")
        call = (start, *numbers, int(rng.expovariate(1 / 400)), *kind, *route)
        yield call
        if number % 500 == 1:
            yield call


def _row(account: Account, day: date, kind: Kind, quantity: int) -> tuple[object, ...]:
    """In the order of the template's columns."""
    acna, state = account.carrier.acna, account.tariff.state
    return acna, state, day, kind.element, quantity, kind.direction, kind.traffic, kind.jurisdiction


def _set_rates(cast: Cast) -> None:
    for tariff in Tariff.objects.all():
        new = [Rate(effective=OPENED, **rate._asdict()) for rate in _RATES]
        rates.add_rates(tariff, new, by=cast.admin, note="Invented for the demo")


def _bill(month: date, cast: Cast) -> None:
    batch = batches.upload(
        ContentFile(csv_bytes(usage(month)), name=f"invented-usage-{month:%Y-%m}.csv"), by=cast.staff
    )
    jobs.run_waiting()
    batches.apply(batch, by=cast.staff)
    jobs.run_waiting()
    drafts.issue_all(list(Draft.objects.values_list("pk", flat=True)), by=cast.staff)
