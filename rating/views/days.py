"""What lies behind a bill's lines: their days, and their calls."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from portal.access import Request, Who, allow
from portal.refusals import Refused
from portal.tables.bulk import MILLIONTHS
from rating.models import CallExport, Draft, Statement
from rating.queries.days import usage_behind
from rating.rules.wording import element_title
from rating.services import call_exports
from rating.views.statements import statement_for

_TRAFFIC = {"tdm": "TDM", "ip": "IP", "third-party": "Third-party"}


@allow(Who.SIGNED_IN)
def statement_days(request: Request, pk: int) -> HttpResponse:
    return _days(request, statement_for(request, pk))


@allow(Who.STAFF)
def draft_days(request: Request, pk: int) -> HttpResponse:
    return _days(request, get_object_or_404(Draft, pk=pk))


def _days(request: Request, bill: Draft | Statement) -> HttpResponse:
    """Of the element and direction that are asked for, or else of the bill's first line."""
    choices = list(dict.fromkeys((line.element, line.direction) for line in bill.lines if line.unit))
    asked = (request.GET.get("element"), request.GET.get("direction"))
    element, direction = next((choice for choice in choices if choice == asked), choices[0] if choices else ("", ""))
    files, sums = usage_behind(bill), Counter[tuple[int, str]]()
    for series in (series for file in files or () for series in file.series):
        if series.kind[:2] == (element, direction):
            heading = f"{_TRAFFIC[series.kind.traffic]}, {series.kind.jurisdiction}"
            for day, millionths in zip(series.days, series.millionths, strict=True):
                sums[day, heading] += millionths
    days, headings = sorted({day for day, _ in sums}), sorted({heading for _, heading in sums})
    rows = [(bill.period + timedelta(day), _with_total([sums[day, each] for each in headings])) for day in days]
    page = {
        "bill": bill,
        "title": f"{element_title(element)}, {direction}",
        "unit": next((line.unit for line in bill.lines if line.element == element), ""),
        "changed": call_exports.CHANGED if files is None else "",
        "headings": headings,
        "rows": rows,
        "totals": _with_total([sum(sums[day, each] for day in days) for each in headings]),
    }
    return render(request, "rating/statements/days.html", page)


def _with_total(millionths: list[int]) -> list[Decimal]:
    return [Decimal(each) / MILLIONTHS for each in [*millionths, sum(millionths)]]


@allow(Who.SIGNED_IN)
def statement_calls(request: Request, pk: int) -> HttpResponse:
    bill = statement_for(request, pk)
    if request.method == "POST":
        try:
            call_exports.start(bill, by=request.user)
        except Refused as refusal:
            messages.error(request, str(refusal))
        return redirect("statement_calls", pk)
    export = CallExport.objects.filter(statement=bill).select_related("job", "upload").first()
    return render(request, "rating/statements/calls.html", {"bill": bill, "export": export})
