from typing import Any

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse

from factors.queries import board
from factors.rules.quarters import Quarter
from factors.views.columns import AccountFilters, carrier_column, state_column
from portal.access import Request, Who, allow
from portal.refusals import Refused
from portal.ui.lists import DayColumn, PercentColumn, render_list


class _Filters(AccountFilters):
    status = django_filters.ChoiceFilter(
        label="Status",
        choices=[(name, status.label) for name, status in board.STATUSES.items()],
        method="_by_status",
        empty_label="Any",
    )

    def _by_status(self, rows: QuerySet[Any], name: str, status: str) -> QuerySet[Any]:
        return rows.filter(board.STATUSES[status].condition)


class _Table(tables.Table):
    carrier = carrier_column(linkify=lambda record: record.get_absolute_url())
    state = state_column()
    status = tables.TemplateColumn(template_name="factors/board/board_status.html", order_by=("filed", "flagged"))
    filed_on = DayColumn(
        "Received", linkify=lambda record: record.filing_id and reverse("filing", args=[record.filing_id])
    )
    filed_pvuc = PercentColumn("Factor filed")
    pvuc = PercentColumn("Factor in force")
    source = tables.Column("From")

    class Meta:
        order_by = ("carrier", "state")
        empty_text = "No account matches. Accounts appear here from the quarter in which their service starts."

    def render_source(self, value: str) -> str:
        return value.capitalize()

    def value_status(self, record: Any) -> str:
        status = "Filed" if record.filed else "Not filed"
        return f"{status}, flagged" if record.flagged else status


@allow(Who.STAFF)
def quarter_board(request: Request) -> HttpResponseBase:
    current = board.current_quarter()
    try:
        quarter = Quarter.parse(request.GET.get("quarter") or str(current))
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("board")
    rows = board.rows(quarter)
    return render_list(
        request,
        "factors/board/board.html",
        _Table,
        _Filters(request.GET, rows.select_related("carrier", "tariff")),
        export_as=f"board-{quarter}",
        quarter=quarter,
        earlier=quarter - 1,
        later=quarter + 1 if quarter < current else None,
        totals=lambda: board.QuarterCounts(quarter).totals(),
    )
