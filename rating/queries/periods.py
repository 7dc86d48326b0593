"""What is on record for many accounts' bill periods, each in one query."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db.models import Model, QuerySet

from portal.models.ids import Listed, listed
from rating.models import Batch, Dispute, Draft, Statement, Usage
from rating.queries.elements import new_names, renamed_series
from rating.rules import packing
from rating.rules.disputes import credit_line
from rating.rules.periods import AccountPeriod
from rating.rules.pricing import Line
from rating.rules.usage import FileUsage

_Row = TypeVar("_Row", bound=Model)


def of_periods(rows: QuerySet[_Row], keys: Collection[AccountPeriod]) -> QuerySet[_Row]:
    """These periods' rows, and perhaps some of the same accounts' other periods."""
    return rows.filter(account__in=_accounts_of(keys), period__in={period for _, period in keys})


def _accounts_of(keys: Collection[tuple[int, date]]) -> Listed:
    return listed({account for account, _ in keys})


def periods_of(rows: QuerySet[_Row]) -> set[AccountPeriod]:
    """The accounts' bill periods that these rows belong to."""
    return {AccountPeriod(account, period) for account, period in rows.values_list("account", "period")}


def standing_usage() -> QuerySet[Usage]:
    """The usage of the files that stand, with any rows that later files replace."""
    return Usage.objects.filter(batch__state=Batch.State.APPLIED)


def files_by_period(usage: QuerySet[Usage], keys: Collection[AccountPeriod]) -> dict[AccountPeriod, list[FileUsage]]:
    """Each period's share of `usage`, in the order in which the files were rated."""
    files, names = defaultdict(list), new_names()
    rows = of_periods(usage, keys).order_by("batch__sequence")
    answers = ("batch__overlap", "batch__inventory", "inherited_inventory")
    for row in rows.values("account", "account__tariff", "period", "batch", "series", *answers):
        key = AccountPeriod(row["account"], row["period"])
        if key in keys:
            file = FileUsage(
                batch=row["batch"],
                series=renamed_series(packing.unpack_series(row["series"]), names[row["account__tariff"]]),
                overlap=row["batch__overlap"],
                inventory=row["batch__inventory"],
                inherited_inventory=row["inherited_inventory"],
            )
            files[key].append(file)
    return files


def credit_lines(keys: Collection[tuple[int, date]]) -> dict[AccountPeriod, list[Line]]:
    """The credits that stand, for each of these periods that has any."""
    found = defaultdict(list)
    credited = Dispute.objects.filter(state=Dispute.State.CREDITED, account__in=_accounts_of(keys))
    for pk, account, period, credit in credited.values_list("pk", "account", "statement__period", "credit"):
        found[AccountPeriod(account, period)].append(credit_line(Dispute(pk=pk).number, credit))
    return {key: lines for key, lines in found.items() if key in keys}


@dataclass
class Billed:
    issued: Decimal = Decimal(0)
    total: Decimal = Decimal(0)
    """What was issued plus the draft."""


def billed(keys: Collection[AccountPeriod]) -> dict[AccountPeriod, Billed]:
    """What has been billed for each of the periods that have a statement or a draft."""
    found: dict[AccountPeriod, Billed] = {}
    for account, period, total in of_periods(Statement.objects.all(), keys).values_list("account", "period", "total"):
        found[AccountPeriod(account, period)] = Billed(issued=total, total=total)
    for account, period, total in of_periods(Draft.objects.all(), keys).values_list("account", "period", "total"):
        found.setdefault(AccountPeriod(account, period), Billed()).total = total
    return found
