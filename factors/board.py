"""The quarter at a glance: who has filed, who is on the default, and who is flagged."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db.models import (
    Case,
    Count,
    DateField,
    Exists,
    F,
    FilteredRelation,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Value,
    When,
)
from django.db.models.functions import Coalesce

from factors.models import Account, Filing, LedgerEntry, Tariff
from factors.rules.quarters import Quarter
from portal import clock

STATUSES = {
    "filed": ("Filed", Q(filed=True)),
    "not-filed": ("Not filed", Q(filed=False)),
    "default": ("On the 0% default", Q(source="default")),
    "flagged": ("Flagged for deviation", Q(flagged=True)),
}


def tariffs() -> QuerySet[Tariff]:
    return Tariff.objects.prefetch_related("revisions", "refiles")


def current_quarter() -> Quarter:
    return Quarter.of(clock.now().astimezone(settings.COMPANY_ZONE).date())


def with_factor(accounts: QuerySet[Account], until: date = date.max) -> QuerySet[Any]:
    """Adds `pvuc`, `pvuc3` and `source` as in force today in each tariff's zone, or on `until` if that is earlier."""
    by_day = defaultdict(list)
    for tariff in tariffs():
        by_day[min(tariff.today(), until)].append(tariff.pk)
    whens = [When(tariff__in=pks, then=Value(day)) for day, pks in by_day.items()]
    day = Case(*whens, default=Value(until), output_field=DateField())
    span = FilteredRelation("spans", condition=Q(spans__starts_on__lte=day, spans__ends_before__gt=day))
    stated = Q(span__entry__kind__in=[kind for kind in LedgerEntry.Kind if kind != LedgerEntry.Kind.LAPSE])
    return accounts.annotate(
        span=span,
        pvuc=Coalesce("span__entry__pvuc", Decimal(0)),
        pvuc3=F("span__entry__pvuc3"),
        source=Case(When(stated, then="span__entry__kind"), default=Value("default")),
    )


def rows(quarter: Quarter) -> QuerySet[Any]:
    """The accounts in service in a quarter, each with what it filed during that quarter."""
    filings = Filing.objects.filter(account=OuterRef("pk"), received_on__range=(quarter.first_day, quarter.last_day))
    latest = filings.order_by("-received_at", "-id")[:1]
    accounts = with_factor(Account.objects.filter(since__lte=quarter.last_day), quarter.last_day)
    with_filings: QuerySet[Any] = accounts.annotate(
        filed=Exists(filings),
        flagged=Exists(filings.filter(flags__isnull=False)),
        filing_id=Subquery(latest.values("pk")),
        filed_pvuc=Subquery(latest.values("pvuc")),
        filed_on=Subquery(latest.values("received_on")),
    )
    return with_filings


def totals(accounts: QuerySet[Any]) -> list[dict[str, object]]:
    counts = accounts.aggregate(**{f"n{i}": Count("pk", filter=q) for i, (_, q) in enumerate(STATUSES.values())})
    return [
        {"status": status, "label": label, "count": counts[f"n{i}"]}
        for i, (status, (label, _)) in enumerate(STATUSES.items())
    ]
