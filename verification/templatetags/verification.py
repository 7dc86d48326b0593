"""What `verification` adds to other apps' pages and to notices."""

from typing import Any

from django import template

from factors.models import Account
from verification import guidance

register = template.Library()
register.filter("next_step", guidance.next_step)


@register.inclusion_tag("verification/of_account.html")
def cases_of(account: Account) -> dict[str, Any]:
    return {"cases": account.cases.reverse()}
