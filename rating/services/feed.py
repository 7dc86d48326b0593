"""The factors and PVUs in force, for the Company's own billing system."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.conf import settings
from django.db.models import Min, QuerySet

from factors.models import Account
from factors.queries.in_force import InForce, Timelines
from factors.services import timers
from portal import clock
from portal.deadlines import DAY, FIRST_DAY, LAST_DAY
from portal.formats import plain, quoted
from portal.refusals import Refused
from portal.services import names
from portal.ui.downloads import csv_bytes
from rating.models import LateChange

# A change may commit a little after it is stamped, so each export overlaps the one before.
_OVERLAP = timedelta(minutes=10)


@dataclass(frozen=True)
class Row:
    account: int
    acna: str
    carrier: str
    state: str
    tariff: str
    ban: str
    cics: list[str]
    ocns: list[str]
    day: date
    in_service: bool
    source: str
    pvuc: Decimal
    pvuc3: Decimal | None
    pvut: Decimal | None
    piu: Decimal | None
    pvu_usage: Decimal | None
    pvu_ip_usage: Decimal | None
    pvu_facilities: Decimal | None
    pvu_third_party: Decimal | None
    pvu_on_originating: bool
    pvu_on_terminating: bool
    contract: str
    struck: bool = False


def accounts() -> QuerySet[Account]:
    """Every account, with all that its row needs."""
    return Account.on_record.with_rules().prefetch_related("carrier__codes").order_by("pk")


def read_since(text: str) -> datetime:
    """A moment, or a day's start in the Company's zone."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        moment = None
    if moment is None or not FIRST_DAY <= moment.date() <= LAST_DAY:
        raise Refused(
            f"{quoted(text)} is not a day such as 2026-07-01, or a time such as 2026-07-01T09:00:00Z.", field="since"
        )
    return moment if moment.tzinfo else moment.replace(tzinfo=settings.COMPANY_ZONE)


def next_since() -> str:
    """The `since` for the next export. Take it before reading the rows."""
    return f"{clock.now() - _OVERLAP:%Y-%m-%dT%H:%M:%SZ}"


def _in_force(chosen: Sequence[Account], day: date | None = None) -> list[Row]:
    """By default, on today in each tariff's zone."""
    timers.catch_up_all([account.pk for account in chosen])
    days = {account.pk: day or account.tariff.today() for account in chosen}
    timelines = Timelines(chosen, min(days.values(), default=FIRST_DAY), max(days.values(), default=FIRST_DAY))
    found = []
    for account in chosen:
        its_day = days[account.pk]
        if account.serves(its_day, its_day):
            found.append(_row(account, timelines.on(its_day, account)))
    return found


def _changes_since(chosen: Sequence[Account], since: datetime) -> list[Row]:
    """A row holds from its day until the account's next. An account's rows replace all that is known from the first.

    They cover what has taken effect from the day of `since` through today, and what was recorded late since then.
    """
    timers.catch_up_all([account.pk for account in chosen])
    recorded = (
        LateChange.objects.filter(recorded_at__gte=since).values_list("tariff", "account").annotate(Min("starts_on"))
    )
    late = {(tariff, account): day for tariff, account, day in recorded}
    timelines = Timelines(chosen, min([since.date() - DAY * 2, *late.values()]), LAST_DAY)
    first_days = _first_days_ever(chosen)
    return [row for account in chosen for row in _changes(account, timelines, since, late, first_days[account.pk])]


def _first_days_ever(chosen: Sequence[Account]) -> dict[int, date]:
    """Each account's earliest start of service, right or wrong. Rows that were sent for a wrong one are taken back."""
    first_days = {account.pk: account.since for account in chosen}
    for pk, day in names.former(Account).filter(field="since").values_list("row", "value"):
        if pk in first_days:
            first_days[pk] = min(first_days[pk], date.fromisoformat(day))
    return first_days


def _changes(
    account: Account, timelines: Timelines, since: datetime, late: dict[tuple[int, int | None], date], first_day: date
) -> Iterator[Row]:
    """`late` is the earliest day that was changed late, by tariff and account. No account means the whole tariff."""
    resent = set()
    for owner in (None, account.pk):
        if changed_from := late.get((account.tariff_id, owner)):
            resent.add(max(changed_from, first_day))
    first = max(min([account.tariff.book.day_of(since), *resent]), first_day)
    last = account.tariff.today()
    edges = {account.since, *resent, *timelines.changes(account)}
    for code in account.carrier.codes.all():
        edges.add(code.starts_on or account.since)
        if code.ends_on:
            edges.add(code.ends_on + DAY)
    if account.closed_on:
        out_of_service = account.closed_on + DAY
        edges.add(out_of_service)
        last = min(last, out_of_service)

    if account.struck:
        last = min(last, account.since)
    for day in sorted(day for day in edges if first <= day <= last):
        row = _row(account, timelines.on(day, account))
        day_before = _row(account, timelines.on(day - DAY, account))
        if day in resent or row != replace(day_before, day=day):
            yield row


def _row(account: Account, now: InForce) -> Row:
    carrier, pvu, terms = account.carrier, now.pvu, now.terms
    return Row(
        account=account.pk,
        acna=carrier.acna,
        carrier=carrier.name,
        state=account.tariff.state,
        tariff=account.tariff.name,
        ban=account.ban,
        cics=carrier.codes_on("CIC", now.day),
        ocns=carrier.codes_on("OCN", now.day),
        day=now.day,
        in_service=account.serves(now.day, now.day),
        source=now.factor.source,
        pvuc=now.factor.pvuc,
        pvuc3=now.factor.pvuc3,
        pvut=now.pvut,
        piu=now.piu,
        pvu_usage=pvu.usage.value,
        pvu_ip_usage=pvu.ip_usage.value,
        pvu_facilities=pvu.facilities.value if pvu.facilities else None,
        pvu_third_party=pvu.third_party.value,
        pvu_on_originating=terms.originating_pvu_from <= now.day,
        pvu_on_terminating=terms.terminating == "pvu",
        contract=now.contract.reference if now.contract else "",
        struck=account.struck,
    )


def rows(chosen: Sequence[Account], *, on: date | None, since: str) -> list[Row]:
    """What is in force `on` a day, by default today, or the changes `since` a point."""
    if on and since:
        raise Refused("Ask for a day or for the changes since a point, not both.", field="since")
    return _changes_since(chosen, read_since(since)) if since else _in_force(chosen, on)


def export(kind: str, *, on: date | None = None, since: str = "") -> bytes:
    """The whole feed as `csv` or `json`. In JSON, percentages are strings, so that none passes through a float."""
    following = next_since()
    listed = rows(list(accounts()), on=on, since=since)
    if kind == "json":
        found = {"next_since": following, "rows": [vars(row) for row in listed]}
        return json.dumps(found, indent=1, default=_as_json_text).encode()
    cells = ([_as_cell(value) for value in vars(row).values()] for row in listed)
    return csv_bytes([[field.name for field in fields(Row)], *cells], marked=False)


def _as_json_text(value: object) -> str:
    return plain(value) if isinstance(value, Decimal) else str(value)


def _as_cell(value: object) -> object:
    return " ".join(value) if isinstance(value, list) else value
