"""What a tariff's latest statements would have come to under other rules."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db.models import Exists, Max, OuterRef

from factors.models import Tariff
from factors.rules.terms import Terms
from rating.models import Statement
from rating.queries.rater import stored_runs
from rating.rules import pricing

_MOST_PRICED = 500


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
