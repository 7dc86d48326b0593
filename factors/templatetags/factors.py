"""What `factors` adds to the home page."""

from typing import Any

from django import template

from factors import board
from factors.standing import of_carrier_user
from portal.models import User

register = template.Library()


@register.inclusion_tag("factors/home_accounts.html")
def carrier_accounts(user: User) -> dict[str, Any]:
    return {"standings": [(s, user.files_for(s.account.carrier_id)) for s in of_carrier_user(user)]}


@register.inclusion_tag("factors/home_quarter.html")
def quarter_so_far() -> dict[str, Any]:
    quarter = board.current_quarter()
    return {"quarter": quarter, "totals": board.totals(board.rows(quarter))}
