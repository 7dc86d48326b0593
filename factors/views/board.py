import hashlib
from typing import Any, NamedTuple

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import Count, Q, QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse

from factors.models import Account, FlagReview
from factors.queries import board
from factors.rules.quarters import Quarter
from factors.services import reminders
from factors.views.columns import AccountFilters, carrier_column, state_column
from portal.access import Request, Who, allow
from portal.formats import count
from portal.refusals import Refused
from portal.ui.forms import Form, LongTextField, posted
from portal.ui.lists import DayColumn, PercentColumn, render_list

_CHOICES = board.STATUSES | {"unreachable": board.Status("Nobody to tell", Q(reachable=False))}
_MOST_NAMED = 10


class _Filters(AccountFilters):
    status = django_filters.ChoiceFilter(
        label="Status",
        choices=[(name, status.label) for name, status in _CHOICES.items()],
        method="_by_status",
        empty_label="Any",
    )

    def _by_status(self, rows: QuerySet[Any], name: str, status: str) -> QuerySet[Any]:
        return rows.filter(_CHOICES[status].condition)


class _Table(tables.Table):
    pick = tables.TemplateColumn(
        template_name="factors/board/pick.html", verbose_name="Remind", orderable=False, exclude_from_export=True
    )
    carrier = carrier_column(linkify=lambda record: record.get_absolute_url())
    state = state_column()
    status = tables.TemplateColumn(template_name="factors/board/board_status.html", order_by=("filed", "flag"))
    filed_on = DayColumn(
        "Received", linkify=lambda record: record.filing_id and reverse("filing", args=[record.filing_id])
    )
    filed_pvuc = PercentColumn("Factor filed")
    pvuc = PercentColumn("Factor in force")
    source = tables.Column("From")
    reminded_on = DayColumn("Last reminded")

    class Meta:
        order_by = ("carrier", "state")
        empty_text = "No account matches. Accounts appear here from the quarter in which their service starts."

    def before_render(self, request: Request) -> None:
        if request.GET.get("quarter", "") not in ("", str(board.current_quarter())):
            self.columns.hide("pick")

    def render_source(self, value: str) -> str:
        return value.capitalize()

    def value_status(self, record: Any) -> str:
        status = "Filed" if record.filed else "Not filed"
        return f"{status}, flagged" if record.flag == FlagReview.State.OPEN else status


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


class _ReminderForm(Form):
    line = LongTextField(
        label="A line of your own (optional)", required=False, max_length=reminders.LONGEST_LINE, rows=2
    )


class _Preview(NamedTuple):
    account: Account
    subject: str
    body: str
    token: str


def _picked(request: Request) -> QuerySet[Account]:
    """The ticked accounts, or with `all`, those that the board's filters let through."""
    if "all" in request.GET:
        listed = _Filters(request.GET, board.rows(board.current_quarter())).qs
        return Account.objects.filter(pk__in=listed.values("pk"))
    pks = [text for text in request.GET.getlist("account") if text.isascii() and text.isdigit() and len(text) < 16]
    return Account.objects.filter(pk__in=pks)


@allow(Who.STAFF)
def remind(request: Request) -> HttpResponse:
    picked = _picked(request)
    form = posted(_ReminderForm, request)
    line = form.cleaned_data["line"] if form.is_valid() else form.initial.get("line", "")
    token = hashlib.sha256(line.encode()).hexdigest()
    if form.is_valid() and "send" in request.POST and token == request.POST.get("previewed"):
        if sent := reminders.send(picked, line=line, by=request.user):
            messages.success(request, f"The reminder is on its way to {count(sent, 'account')}.")
        else:
            messages.info(request, "Nothing more was sent: these accounts have filed, or got this reminder today.")
        return redirect("board")
    awaited = (
        board.for_reminding(picked.select_related("carrier", "tariff"))
        .filter(awaited=True)
        .order_by("carrier__name", "pk")
    )
    counts = awaited.aggregate(
        told=Count("pk", filter=Q(reachable=True)), untold=Count("pk", filter=Q(reachable=False))
    )
    named = list(awaited.filter(reachable=True)[:_MOST_NAMED])
    page = {
        "form": form,
        "title": "Remind those who have not filed",
        "counts": counts,
        "named": named,
        "unreachable": awaited.filter(reachable=False)[:_MOST_NAMED] if counts["untold"] else [],
        "preview": _Preview(named[0], *reminders.message(named[0], line, request.user), token) if named else None,
        "line_changed": form.is_valid() and "send" in request.POST,
    }
    return render(request, "factors/board/remind.html", page)
