"""Whom to verify next, and why."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, NamedTuple

from django.db.models import Avg, Count, OuterRef, QuerySet, Subquery

from factors.models import Account, Filing
from factors.queries import board
from factors.queries.stakes import DOLLARS_AT_STAKE
from portal.formats import count, percent, plain
from verification.models import Case
from verification.rules import limit

_MONTH_DAYS = Decimal("30.4375")


@dataclass
class Candidate:
    account: Account
    pvuc: Decimal
    change: Decimal | None
    """Points between its last two filings."""
    distance: Decimal | None
    """Points from the mean of the other carriers with a factor in the state."""
    gap: Decimal | None
    """Points between its last filing and what that filing's evidence computes."""
    months: int
    """Since the last request, or else since service began."""
    left: int
    next_allowed: date
    dollars: Decimal | None = None
    """What its factor takes off a month's bill."""
    reasons: list[str] = field(default_factory=list)

    @property
    def score(self) -> Decimal:
        """The points of change, distance and gap, and one for each quarter without a request, up to 12."""
        points = (abs(part) for part in (self.change, self.distance, self.gap) if part)
        return sum(points, Decimal(min(self.months // 3, 12)))


class _Peers(NamedTuple):
    """The accounts in one state that have a factor in force."""

    accounts: int
    mean: Decimal


def eligible() -> QuerySet[Any]:
    """Accounts that have filed, are not closed, and have no open case."""
    latest = Filing.objects.filter(account=OuterRef("pk")).order_by("-received_at", "-id")
    accounts = Account.objects.exclude(pk__in=Case.objects.open().values("account"))
    for today, tariffs in board.tariffs_by_today().items():
        accounts = accounts.exclude(tariff__in=tariffs, closed_on__lt=today)
    with_filings: QuerySet[Any] = board.with_factor(accounts.with_rules()).annotate(
        filed=Subquery(latest.values("pvuc")[:1]),
        filed_before=Subquery(latest.values("pvuc")[1:2]),
        computed=Subquery(latest.values("study__factor")[:1]),
    )
    return with_filings.filter(filed__isnull=False)


def ranked(accounts: Sequence[Any]) -> list[Candidate]:
    """By dollars at stake, and by score where there is no usage to tell. Those with no request left come last."""
    stated = board.with_factor(Account.objects.all()).exclude(source__in=("default", "zeroed"))
    peers = {
        row["tariff__state"]: _Peers(row["n"], row["mean"])
        for row in stated.values("tariff__state").annotate(n=Count("pk"), mean=Avg("pvuc"))
    }
    requests = defaultdict(list)
    for account_id, day in Case.objects.standing().values_list("account", "requested_on"):
        requests[account_id].append(day)
    found = [_candidate(account, requests[account.pk], peers.get(account.tariff.state)) for account in accounts]
    dollars = DOLLARS_AT_STAKE.only()(accounts)
    for candidate in found:
        candidate.dollars = dollars.get(candidate.account.pk)
    return sorted(
        found, key=lambda candidate: (not candidate.left, -abs(candidate.dollars or Decimal(0)), -candidate.score)
    )


def _candidate(account: Any, requests: list[date], peers: _Peers | None) -> Candidate:
    terms, today = account.tariff.terms, account.tariff.today()
    last = max(requests, default=None)
    days_unasked = (today - (last or account.since)).days
    candidate = Candidate(
        account,
        account.pvuc,
        change=None if account.filed_before is None else account.filed - account.filed_before,
        distance=_distance(account, peers) if peers else None,
        gap=None if account.computed is None else account.filed - account.computed,
        months=max(0, int(days_unasked / _MONTH_DAYS)),
        left=limit.requests_left(requests, today, terms),
        next_allowed=limit.next_allowed(requests, today, terms),
    )
    if candidate.gap:
        candidate.reasons.append(
            f"Filed {percent(account.filed)}, but its evidence computes {percent(account.computed)}"
        )
    if candidate.change:
        candidate.reasons.append(f"Last filing moved from {percent(account.filed_before)} to {percent(account.filed)}")
    if candidate.distance:
        way = "above" if candidate.distance > 0 else "below"
        candidate.reasons.append(f"{plain(abs(candidate.distance))} points {way} the state's other carriers")
    candidate.reasons.append(f"Last asked {count(candidate.months, 'month')} ago" if last else "Never verified")
    return candidate


def _distance(account: Any, peers: _Peers) -> Decimal | None:
    others = peers.accounts
    total = peers.mean * peers.accounts
    if account.source not in ("default", "zeroed"):
        others -= 1
        total -= account.pvuc
    if not others:
        return None
    distance: Decimal = account.filed - total / others
    return distance.quantize(Decimal(1), ROUND_HALF_UP)
