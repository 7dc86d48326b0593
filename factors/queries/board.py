"""The quarter at a glance: who has filed, who is on the default, and who is flagged."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.conf import settings
from django.db.models import Count, Exists, F, FilteredRelation, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from factors.models import Account, Filing, Flag, Span, Tariff
from factors.rules.quarters import Quarter
from portal import clock
from portal.models import User


class Status(NamedTuple):
    label: str
    condition: Q


@dataclass(frozen=True)
class Total:
    """How many accounts have one of the `STATUSES`."""

    status: str
    label: str
    count: int


STATUSES = {
    "filed": Status("Filed", Q(filed=True)),
    "not-filed": Status("Not filed", Q(filed=False)),
    "default": Status("On the 0% default", Q(source="default")),
    "flagged": Status("Flagged for deviation", Q(flagged=True)),
}


def tariffs(of: User | None = None) -> QuerySet[Tariff]:
    """All, or those that concern a user."""
    if of is None or of.is_staff:
        return Tariff.objects.all()
    return Tariff.objects.filter(pk__in=Account.objects.visible_to(of).values("tariff"))


def tariffs_by_today(until: date = date.max) -> dict[date, list[int]]:
    """The ids of all tariffs, by the day that it is in their zones, or by `until` if that is earlier."""
    by_day = defaultdict(list)
    for tariff in tariffs():
        by_day[min(tariff.today(), until)].append(tariff.pk)
    return by_day


def current_quarter() -> Quarter:
    return Quarter.of(clock.now().astimezone(settings.COMPANY_ZONE).date())


def _in_force(until: date, span: str, tariff: str) -> Q:
    """The spans of today in each tariff's zone, or of `until` if that is earlier, given the paths to both."""
    by_day = tariffs_by_today(until) or {until: []}
    found = Q()
    for day, pks in by_day.items():
        covers = Q(**{f"{span}starts_on__lte": day, f"{span}ends_before__gt": day})
        if len(by_day) > 1:
            covers &= Q(**{f"{tariff}__in": pks})
        found |= covers
    return found


def with_factor(accounts: QuerySet[Account], until: date = date.max) -> QuerySet[Any]:
    """Adds the `pvuc` in force, and its `source`."""
    span = FilteredRelation("spans", condition=_in_force(until, "spans__", "tariff"))
    return accounts.annotate(
        span=span, pvuc=Coalesce(F("span__pvuc"), Decimal(0)), source=Coalesce(F("span__source"), Value("default"))
    )


def _filings(quarter: Quarter) -> QuerySet[Filing]:
    return Filing.objects.filter(received_on__range=(quarter.first_day, quarter.last_day))


def rows(quarter: Quarter) -> QuerySet[Any]:
    """The accounts in service in a quarter, each with what it filed during that quarter."""
    filings = _filings(quarter).filter(account=OuterRef("pk"))
    latest = filings.order_by("-received_at", "-id")[:1]
    accounts = with_factor(Account.objects.in_service(quarter.first_day, quarter.last_day), quarter.last_day)
    with_filings: QuerySet[Any] = accounts.annotate(
        filed=Exists(filings),
        flagged=Exists(filings.filter(flags__isnull=False)),
        filing_id=Subquery(latest.values("pk")),
        filed_pvuc=Subquery(latest.values("pvuc")),
        filed_on=Subquery(latest.values("received_on")),
    )
    return with_filings


class QuarterCounts:
    """The same counts as `rows` would give, each from one index, so that they stay quick with many accounts."""

    def __init__(self, quarter: Quarter) -> None:
        first, last = quarter.first_day, quarter.last_day
        idle = Account.objects.filter(Q(since__gt=last) | Q(closed_on__lt=first)).values("pk")
        self._filings = _filings(quarter).exclude(account__in=idle)
        self.accounts = Account.objects.in_service(first, last).count()
        stated = (
            Span.objects.filter(_in_force(last, "", "account__tariff"))
            .exclude(source="default")
            .exclude(account__in=idle)
        )
        self.factors = Counter[Decimal](dict(stated.values_list("pvuc").annotate(n=Count("*"))))

    def by_day(self) -> dict[date, int]:
        return dict(self._filings.values_list("received_on").annotate(n=Count("*")).order_by())

    def totals(self) -> list[Total]:
        filed = self._filings.values("account").distinct().order_by().count()
        flagged = Flag.objects.filter(filing__in=self._filings).values("filing__account").distinct().order_by().count()
        counts = {
            "filed": filed,
            "not-filed": self.accounts - filed,
            "default": self.accounts - self.factors.total(),
            "flagged": flagged,
        }
        return [Total(name, status.label, counts[name]) for name, status in STATUSES.items()]
