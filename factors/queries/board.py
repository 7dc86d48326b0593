"""The quarter at a glance: who has filed, who is on the default, and who is flagged."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.conf import settings
from django.db.models import Count, Exists, F, FilteredRelation, Min, OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from factors.models import Account, Filing, FlagReview, Reminder, Span, Tariff
from factors.rules import windows
from factors.rules.quarters import Quarter
from portal import clock
from portal.models import Membership, User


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
    "flagged": Status("Flagged for deviation", Q(flag=FlagReview.State.OPEN)),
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


def for_reminding(accounts: QuerySet[Account]) -> QuerySet[Any]:
    """Adds whether a filing is `awaited` today, and whether the account is `reachable`: has someone to tell."""
    by_days = defaultdict(list)
    for tariff in tariffs():
        today = tariff.today()
        opened = [window.opens for window in windows.by_deadline(today, today, tariff.book)]
        by_days[today, max(opened, default=Quarter.of(today).first_day)].append(tariff.pk)
    awaited = Q(pk__in=[])
    for (today, since), pks in by_days.items():
        in_service = Q(since__lte=today) & (Q(closed_on=None) | Q(closed_on__gte=today))
        filed = Exists(Filing.objects.filter(account=OuterRef("pk"), received_on__gte=since))
        awaited |= Q(~filed, in_service, tariff__in=pks)
    people = Membership.objects.filter(carrier=OuterRef("carrier"), user__is_active=True)
    return accounts.annotate(awaited=awaited, reachable=Exists(people))


def rows(quarter: Quarter) -> QuerySet[Any]:
    """The accounts in service in a quarter, each with what it filed during that quarter."""
    filings = _filings(quarter).filter(account=OuterRef("pk"))
    latest = filings.order_by("-received_at", "-id")[:1]
    reminders = Reminder.objects.filter(account=OuterRef("pk")).order_by("-sent_on")
    accounts = with_factor(Account.objects.in_service(quarter.first_day, quarter.last_day), quarter.last_day)
    with_filings: QuerySet[Any] = for_reminding(accounts).annotate(
        filed=Exists(filings),
        flag=Subquery(FlagReview.objects.filter(account=OuterRef("pk"), quarter=quarter.first_day).values("state")[:1]),
        reminded_on=Subquery(reminders.values("sent_on")[:1]),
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
        open_flags = FlagReview.objects.filter(quarter=first, state=FlagReview.State.OPEN)
        self._open_flags = open_flags.exclude(account__in=idle)
        self.accounts = Account.objects.in_service(first, last).count()
        stated = (
            Span.objects.filter(_in_force(last, "", "account__tariff"))
            .exclude(source="default")
            .exclude(account__in=idle)
        )
        self.factors = Counter[Decimal](dict(stated.values_list("pvuc").annotate(n=Count("*"))))

    def by_day(self) -> dict[date, int]:
        """How many accounts first filed on each day. An amendment is no further filing."""
        first_days = self._filings.values("account").annotate(day=Min("received_on")).order_by()
        return Counter(first_days.values_list("day", flat=True))

    def totals(self) -> list[Total]:
        filed = self._filings.values("account").distinct().order_by().count()
        flagged = self._open_flags.count()
        counts = {
            "filed": filed,
            "not-filed": self.accounts - filed,
            "default": self.accounts - self.factors.total(),
            "flagged": flagged,
        }
        return [Total(name, status.label, counts[name]) for name, status in STATUSES.items()]
