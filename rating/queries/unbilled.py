"""Accounts in service whose last closed bill period has no usage, or no statement."""

from collections import defaultdict
from datetime import date
from typing import Any

from django.db.models import Case, DateField, Exists, F, OuterRef, Q, QuerySet, Value, When

from factors.models import Account, Tariff
from rating.models import Statement
from rating.queries.periods import standing_usage
from rating.rules.periods import last_closed_period, period_end

_BILL_DAYS = range(1, 29)


def unbilled_accounts() -> QuerySet[Any]:
    """Each with the `period`, and whether it `has_usage` and `has_statement`."""
    tariffs_by_today: dict[date, list[int]] = defaultdict(list)
    for tariff in Tariff.objects.all():
        tariffs_by_today[tariff.today()].append(tariff.pk)
    first_days, last_days = [], []
    for today, tariffs in tariffs_by_today.items():
        for bill_day in _BILL_DAYS:
            period = last_closed_period(today, bill_day)
            first_days.append(When(bill_day=bill_day, tariff__in=tariffs, then=Value(period)))
            last_days.append(When(bill_day=bill_day, tariff__in=tariffs, then=Value(period_end(period))))
    accounts = Account.objects.alias(last_day=Case(*last_days, output_field=DateField()))
    accounts = accounts.annotate(period=Case(*first_days, output_field=DateField()))
    in_service = accounts.filter(Q(closed_on=None) | Q(closed_on__gte=F("period")), since__lte=F("last_day"))
    of_period = {"account": OuterRef("pk"), "period": OuterRef("period")}
    found: QuerySet[Any] = in_service.annotate(
        has_usage=Exists(standing_usage().filter(**of_period)),
        has_statement=Exists(Statement.objects.filter(**of_period)),
    )
    return found.filter(Q(has_usage=False) | Q(has_statement=False)).select_related("carrier", "tariff")
