"""What a factor is worth in dollars a month, on an account's latest rated usage and at that period's rates."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Exists, Max, OuterRef

from factors.in_force import Timelines
from factors.models import Account, Tariff
from factors.rules.pvu import Pvu
from factors.rules.terms import Terms
from portal import clock
from portal.deadlines import DAY
from rating.models import Stake, Statement
from rating.rater import stored_runs
from rating.rules import pricing

_MOST_PRICED = 500


def saving(stake: Stake, old: Pvu, new: Pvu) -> Decimal | None:
    return pricing.saving({share: Decimal(dollars) for share, dollars in stake.exposure.items()}, old, new)


def at_stake(accounts: Sequence[Account]) -> dict[int, Decimal | None]:
    """What each account's latest factor, in force or waiting, saves it against 0%. `verification` ranks by this."""
    stakes = {stake.pk: stake for stake in Stake.objects.filter(account__in=accounts)}
    soon: date = clock.now().date() + DAY * 32
    rated = [account for account in accounts if account.pk in stakes]
    timelines = Timelines(rated, soon, soon)
    later = {account.pk: timelines.on(soon, account) for account in rated}
    return {pk: saving(stakes[pk], then.pvu_with(Decimal(0), None), then.pvu) for pk, then in later.items()}


def under_other_terms(tariff: Tariff, terms: Terms) -> dict[str, Any]:
    """The tariff's latest month of statements, priced again with other rules."""
    issued = Statement.objects.filter(account__tariff=tariff)
    newest = issued.aggregate(day=Max("period"))["day"]
    if newest is None:
        return {}
    adjusted = Statement.objects.filter(
        account=OuterRef("account"), period=OuterRef("period"), version__gt=OuterRef("version")
    )
    latest = issued.filter(~Exists(adjusted), period__gte=newest.replace(day=1)).order_by("-total")
    found = list(latest.select_related("account__carrier")[: _MOST_PRICED + 1])
    pairs = []
    for statement in found[:_MOST_PRICED]:
        statement.account.tariff = tariff
        priced = pricing.price(replace(run, terms=terms) for run, _, _ in stored_runs(statement, statement.account))
        pairs += [] if priced.gaps else [(statement, priced.total)]
    changed = sorted(
        (pair for pair in pairs if pair[0].total != pair[1]), key=lambda pair: -abs(pair[0].total - pair[1])
    )
    return {
        "period": newest.replace(day=1),
        "count": len(pairs),
        "unrated": len(found[:_MOST_PRICED]) - len(pairs),
        "sampled": len(found) > _MOST_PRICED,
        "old": sum((statement.total for statement, _ in pairs), Decimal(0)),
        "new": sum((total for _, total in pairs), Decimal(0)),
        "changed": changed[:10],
    }
