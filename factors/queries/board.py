"""The quarter at a glance: who has filed, who is on the default, and who is flagged."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db.models import Count, Exists, F, FilteredRelation, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from factors.models import Account, Filing, Flag, Span, Tariff
from factors.rules.quarters import Quarter
from portal import clock
from portal.models import User

STATUSES = {
    "filed": ("Filed", Q(filed=True)),
    "not-filed": ("Not filed", Q(filed=False)),
    "default": ("On the 0% default", Q(source="default")),
    "flagged": ("Flagged for deviation", Q(flagged=True)),
}


def tariffs(of: User | None = None) -> QuerySet[Tariff]:
    """All, or those that concern a user."""
    every = Tariff.objects.all()
    return every.filter(pk__in=Account.objects.visible_to(of).values("tariff")) if of and not of.is_staff else every


def current_quarter() -> Quarter:
    return Quarter.of(clock.now().astimezone(settings.COMPANY_ZONE).date())


def _in_force(until: date, span: str, tariff: str) -> Q:
    """The spans of today in each tariff's zone, or of `until` if that is earlier, given the paths to both."""
    by_day = defaultdict(list)
    for each in tariffs():
        by_day[min(each.today(), until)].append(each.pk)
    found = Q()
    for day, pks in (by_day or {until: []}).items():
        covers = Q(**{f"{span}starts_on__lte": day, f"{span}ends_before__gt": day})
        found |= covers & Q(**{f"{tariff}__in": pks}) if len(by_day) > 1 else covers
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

    def totals(self) -> list[dict[str, object]]:
        filed = self._filings.values("account").distinct().order_by().count()
        flagged = Flag.objects.filter(filing__in=self._filings).values("filing__account").distinct().order_by().count()
        counts = filed, self.accounts - filed, self.accounts - self.factors.total(), flagged
        return [
            {"status": status, "label": label, "count": n}
            for (status, (label, _)), n in zip(STATUSES.items(), counts, strict=True)
        ]
