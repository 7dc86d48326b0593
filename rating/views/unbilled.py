from typing import Any

import django_tables2 as tables
from django.http import HttpResponseBase

from factors.views.columns import AccountFilters, carrier_column, state_column
from portal.access import Request, Who, allow
from portal.ui.lists import DayColumn, render_list
from rating.queries.unbilled import unbilled_accounts


class _Table(tables.Table):
    carrier = carrier_column(linkify=lambda record: record.get_absolute_url())
    state = state_column()
    period = DayColumn("Period from")
    has_usage = tables.Column("Lacks")

    class Meta:
        order_by = ("carrier", "state")
        empty_text = "No account matches. Each one in service has usage and a statement for its last closed period."

    def render_has_usage(self, record: Any) -> str:
        return "A statement" if record.has_usage else "Usage"


@allow(Who.STAFF)
def unbilled(request: Request) -> HttpResponseBase:
    filters = AccountFilters(request.GET, unbilled_accounts())
    return render_list(request, "rating/unbilled.html", _Table, filters, export_as="not-billed")
