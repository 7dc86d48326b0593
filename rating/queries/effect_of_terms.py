"""What a tariff's latest statements would have come to under other rules."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, Max, OuterRef

from factors.models import Tariff
from factors.rules.terms import Terms
from rating.models import Statement
from rating.queries.rater import stored_runs
from rating.rules import pricing
from rating.rules.disputes import charges

_MOST_PRICED = 500
_MOST_LISTED = 10


class _Repriced(NamedTuple):
    statement: Statement
    total: Decimal

    @property
    def difference(self) -> Decimal:
        return self.total - self.statement.total


def under_other_terms(tariff: Tariff, terms: Terms) -> dict[str, object]:
    """The tariff's latest month of statements, priced again with other rules, as a template's context."""
    issued = Statement.objects.filter(account__tariff=tariff)
    newest = issued.aggregate(day=Max("period"))["day"]
    if newest is None:
        return {}
    adjusted = Statement.objects.filter(
        account=OuterRef("account"), period=OuterRef("period"), version__gt=OuterRef("version")
    )
    latest = issued.filter(~Exists(adjusted), period__gte=newest.replace(day=1)).order_by("-total")
    found = list(latest.select_related("account__carrier")[: _MOST_PRICED + 1])
    sample = found[:_MOST_PRICED]

    repriced = []
    for statement in sample:
        statement.account.tariff = tariff
        runs = [replace(stored.run, terms=terms) for stored in stored_runs(statement, statement.account)]
        priced = pricing.price(runs)
        if not priced.gaps:
            credited = statement.total - sum(line.amount for line in charges(statement.lines))
            repriced.append(_Repriced(statement, priced.total + credited))
    changed = [each for each in repriced if each.difference]
    changed.sort(key=lambda each: abs(each.difference), reverse=True)
    return {
        "period": newest.replace(day=1),
        "count": len(repriced),
        "unrated": len(sample) - len(repriced),
        "sampled": len(found) > _MOST_PRICED,
        "old": sum((each.statement.total for each in repriced), Decimal(0)),
        "new": sum((each.total for each in repriced), Decimal(0)),
        "changed": changed[:_MOST_LISTED],
    }
