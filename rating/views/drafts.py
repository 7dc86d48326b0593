"""Staff review drafts and issue them."""

from typing import Any

import django_tables2 as tables
from django.contrib import messages
from django.db.models import Count, F, Max, OuterRef, QuerySet, Subquery, Sum
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from factors.views.columns import carrier_column, state_column
from portal.access import Request, Who, allow
from portal.forms import hidden_number
from portal.lists import DayColumn, MoneyColumn, render_list
from portal.refusals import Refused
from rating.documents import Reading
from rating.models import Draft, Statement
from rating.services import drafts
from rating.views.statements import BillFilters


class _Table(tables.Table):
    carrier = carrier_column("account__", linkify=lambda record: record.get_absolute_url())
    state = state_column("account__")
    period = DayColumn("Period from")
    kind = tables.Column(order_by="version")
    amount = MoneyColumn()
    previous = MoneyColumn("Previous period")
    change = MoneyColumn("Change")

    class Meta:
        order_by = ("carrier", "state", "period")
        empty_text = "No draft is waiting. Upload a usage file to make some."


def _with_change() -> QuerySet[Any]:
    earlier = Statement.objects.filter(account=OuterRef("account"), period__lt=OuterRef("period")).reverse()
    rows = Draft.objects.select_related("account__carrier", "account__tariff")
    found: QuerySet[Any] = rows.annotate(
        previous=Subquery(earlier.values("total")[:1]), change=F("total") - F("previous")
    )
    return found


@allow(Who.STAFF)
def draft_list(request: Request) -> HttpResponseBase:
    filters = BillFilters(request.GET, _with_change().defer("content"))
    if request.method == "POST":
        # A draft made after the page was shown has a higher id, and has not been reviewed.
        reviewed = filters.qs.filter(pk__lte=hidden_number(request, "newest")).order_by("account", "period")
        drafts.issue_all(reviewed.values_list("pk", flat=True), by=request.user)
        return redirect(request.get_full_path())
    totals = filters.qs.aggregate(count=Count("pk"), sum=Sum("amount"), newest=Max("pk"))
    return render_list(
        request, "rating/drafts.html", _Table, filters, export_as="drafts", totals=totals, job=drafts.issuing()
    )


@allow(Who.STAFF)
def draft(request: Request, pk: int) -> HttpResponse:
    if request.method == "POST":
        try:
            return redirect(drafts.issue(pk, by=request.user))
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect("drafts")
    if bill := _with_change().filter(pk=pk).first():
        return render(request, "rating/bill.html", {"bill": bill, "reading": Reading(bill), "is_draft": True})
    if issued := Statement.objects.filter(draft=pk).first():
        return redirect(issued)
    messages.info(request, "That draft has been replaced or discarded.")
    return redirect("drafts")
