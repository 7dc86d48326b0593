"""What a factor is worth, on other apps' pages."""

from decimal import Decimal
from typing import Any

from django import template

from factors.in_force import InForce
from factors.models import Account
from factors.rules.pvu import Pvu
from rating import worth
from rating.models import Stake
from rating.rules.periods import period_end

register = template.Library()


def _effect(account: Account, old: Pvu, new: Pvu, words: str) -> dict[str, Any]:
    stake: Stake | None = getattr(account, "stake", None)
    saved = worth.saving(stake, old, new) if stake else None
    if stake is None or saved is None:
        return {}
    return {
        "words": words,
        "dollars": abs(saved),
        "less": saved >= 0,
        "first": stake.period,
        "last": period_end(stake.period),
    }


@register.inclusion_tag("rating/worth.html")
def worth_of_change(account: Account, now: InForce, new: Pvu) -> dict[str, Any]:
    return _effect(account, now.pvu, new, "This makes the bill")


@register.inclusion_tag("rating/worth.html")
def worth_of_filing(account: Account, now: InForce) -> dict[str, Any]:
    """For a carrier on the default."""
    return _effect(
        account,
        now.pvu,
        now.pvu_with(Decimal(10), None),
        f"Each 10 points of {now.terms.pvuc_name} would make the bill",
    )


@register.inclusion_tag("rating/worth.html")
def worth_of_claim(account: Account, now: InForce, pvuc: Decimal, pvuc3: Decimal | None) -> dict[str, Any]:
    return _effect(
        account,
        now.pvu_with(Decimal(0), None),
        now.pvu_with(pvuc, pvuc3),
        "At stake: against 0%, the factor filed makes the bill",
    )
