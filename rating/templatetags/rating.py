"""What `rating` adds to other apps' pages: what a factor is worth, statements and disputes."""

from decimal import Decimal
from typing import Any

from django import template
from django.db.models import F

from factors.models import Account, Tariff
from factors.queries.in_force import InForce
from factors.rules.pvu import Pvu
from factors.rules.terms import Terms
from factors.views.columns import rows_of
from portal.formats import dollars
from portal.models import Carrier
from rating.documents import by_element
from rating.models import Dispute, Stake, Statement
from rating.queries import stakes
from rating.queries.effect_of_terms import under_other_terms
from rating.queries.periods import standing_usage
from rating.queries.unbilled import unbilled_accounts
from rating.rules.periods import period_end
from rating.rules.wording import element_title

_MOST_UNBILLED = 8
_MOST_LISTED = 6
register = template.Library()
register.filter("by_element", by_element)
register.filter("element_title", element_title)


@register.filter
def dollars_or_credit(amount: Decimal) -> str:
    return f"a credit of {dollars(-amount)}" if amount < 0 else dollars(amount)


def _effect(account: Account, old: Pvu, new: Pvu, words: str) -> dict[str, Any]:
    stake: Stake | None = getattr(account, "stake", None)
    saved = stake.saving(old, new) if stake else None
    if stake is None or saved is None:
        return {}
    return {
        "words": words,
        "dollars": abs(saved),
        "less": saved >= 0,
        "is_whole": stake.is_whole,
        "first": stake.period,
        "last": period_end(stake.period),
    }


@register.inclusion_tag("rating/tags/worth.html")
def worth_of_change(account: Account, now: InForce, new: Pvu) -> dict[str, Any]:
    return _effect(account, now.pvu, new, "This makes the bill")


@register.inclusion_tag("rating/tags/worth.html")
def worth_of_filing(account: Account, now: InForce) -> dict[str, Any]:
    """For a carrier on the default."""
    return _effect(
        account,
        now.pvu,
        now.pvu_with(Decimal(10), None),
        f"Each 10 points of {now.terms.pvuc_name} would make the bill",
    )


@register.inclusion_tag("rating/tags/worth.html")
def worth_of_claim(account: Account, now: InForce, pvuc: Decimal, pvuc3: Decimal | None) -> dict[str, Any]:
    return _effect(
        account,
        now.pvu_with(Decimal(0), None),
        now.pvu_with(pvuc, pvuc3),
        "At stake: against 0%, the factor filed makes the bill",
    )


@register.inclusion_tag("rating/tags/effect_of_terms.html")
def effect_of_terms(tariff: Tariff, terms: Terms) -> dict[str, Any]:
    return under_other_terms(tariff, terms)


@register.inclusion_tag("rating/tags/home_stakes.html")
def largest_stakes() -> dict[str, Any]:
    if stakes.are_many_outdated():
        return {"is_waiting": True}
    largest, total = stakes.largest_and_total(5)
    meters = []
    for stake in largest:
        if stake.dollars:
            label = f"{stake.account.carrier.name}, {stake.account.tariff.state}"
            meters.append((label, stake.account.get_absolute_url(), stake.dollars, dollars(stake.dollars)))
    top = max((stake.dollars for stake in largest), default=None)
    return {"meters": meters, "top": top, "total": total, "has_usage": bool(largest)}


@register.inclusion_tag("rating/tags/home_unbilled.html")
def accounts_not_billed() -> dict[str, Any]:
    """Nothing until usage has been rated: before that, every account would be listed."""
    if not standing_usage().exists():
        return {"accounts": [], "count": 0}
    accounts = unbilled_accounts()
    first = list(accounts.order_by("carrier__name", "tariff__state")[:_MOST_UNBILLED])
    return {"accounts": first, "count": accounts.count() if first else 0}


@register.inclusion_tag("rating/tags/billing_of.html")
def billing_of(owner: Account | Carrier) -> dict[str, Any]:
    """The latest statements and disputes of an account, or of all a carrier's."""
    own, query = rows_of(owner)
    statements = Statement.objects.filter(own).select_related("account__tariff").defer("content")
    disputes = Dispute.objects.filter(own).select_related("account__tariff")
    return {
        "statements": statements.order_by("-pk")[:_MOST_LISTED],
        "disputes": disputes.order_by(F("closed_on").desc(nulls_first=True), "-pk")[:_MOST_LISTED],
        "query": query,
    }
