"""What `verification` adds to other apps' pages and to notices."""

from collections import Counter
from typing import Any

from django import template
from django.db.models import Count, F
from django.urls import reverse

from factors.models import Account
from factors.views.columns import rows_of
from portal.models import Carrier
from verification.models import Case
from verification.queries import guidance
from verification.rules.machine import OPEN, STATES

_MOST_LISTED = 6
register = template.Library()
register.filter("next_step", guidance.next_step)


@register.inclusion_tag("verification/tags/of_account.html")
def cases_of(owner: Account | Carrier) -> dict[str, Any]:
    """The latest cases of an account, or of all a carrier's."""
    own, query = rows_of(owner)
    cases = Case.objects.filter(own).with_rules().order_by(F("closed_on").desc(nulls_first=True), "-pk")
    return {"cases": cases[:_MOST_LISTED], "query": query}


@register.inclusion_tag("verification/tags/home_stages.html")
def cases_by_stage() -> dict[str, Any]:
    counts = Counter(dict(Case.objects.open().values_list("state").annotate(n=Count("*")).order_by()))
    meters = [(STATES[state], f"{reverse('cases')}?stage={state}", counts[state], counts[state]) for state in OPEN]
    return {"meters": meters, "top": max(counts.values(), default=0)}
