"""Staff review drafts and issue them."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.db.models import Case, Count, F, Max, OuterRef, Q, QuerySet, Subquery, Sum, When
from django.db.models.functions import Abs, Coalesce
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from factors.queries import board
from factors.views.columns import carrier_column, state_column
from portal.access import Request, Who, allow
from portal.models import Carrier
from portal.refusals import Refused
from portal.ui.forms import hidden_number
from portal.ui.lists import DayColumn, MoneyColumn, render_list
from rating.documents import Reading
from rating.models import Draft, OpenQuestion, Statement, Trouble
from rating.rules.periods import latest_closed_start, period_end
from rating.services import drafts
from rating.views.statements import BillFilters

_MOST_LISTED = 10


def _has_ended() -> Q:
    """The drafts whose bill period is over, in their tariff's zone."""
    ended = Q(pk__in=[])
    for today, tariffs in board.tariffs_by_today().items():
        ended |= Q(account__tariff__in=tariffs, period__lte=latest_closed_start(today))
    return ended


class _Filters(BillFilters):
    ended = django_filters.ChoiceFilter(
        label="Bill period", choices=[("yes", "Ended"), ("no", "Still running")], method="_by_end", empty_label="Any"
    )

    def _by_end(self, bills: QuerySet[Draft], name: str, ended: str) -> QuerySet[Draft]:
        return bills.filter(_has_ended()) if ended == "yes" else bills.exclude(_has_ended())


class _Table(tables.Table):
    carrier = carrier_column("account__", linkify=lambda record: record.get_absolute_url())
    state = state_column("account__")
    period = DayColumn("Period from")
    kind = tables.Column(order_by="version")
    amount = MoneyColumn()
    total = MoneyColumn("Period's total")
    previous = MoneyColumn("Previous period")
    change = MoneyColumn("Change")

    class Meta:
        order_by = ("carrier", "state", "period")
        empty_text = "No draft is waiting. Upload a usage file to make some."


def _with_change() -> QuerySet[Any]:
    """Drafts, each with the total of the account's `previous` period, issued or not, and the `change` from that."""
    before = Q(account=OuterRef("account"), period__lt=OuterRef("period"))
    issued = Statement.objects.filter(before).order_by("-period", "-version")
    drafted = Draft.objects.filter(before).order_by("-period")
    rows = Draft.objects.select_related("account__carrier", "account__tariff").alias(
        issued_period=Subquery(issued.values("period")[:1]),
        issued_total=Subquery(issued.values("total")[:1]),
        drafted_period=Subquery(drafted.values("period")[:1]),
        drafted_total=Subquery(drafted.values("total")[:1]),
    )
    previous = Case(
        When(issued_period__gt=F("drafted_period"), then="issued_total"),
        default=Coalesce("drafted_total", "issued_total"),
    )
    found: QuerySet[Any] = rows.annotate(previous=previous, change=F("total") - F("previous"))
    return found


def page_of_troubles(request: Request, troubles: QuerySet[Trouble]) -> "Page[Trouble]":
    """For `drafts/troubles.html`."""
    listed = troubles.select_related("account__carrier", "account__tariff").order_by("period", "account")
    return Paginator(listed, _MOST_LISTED).get_page(request.GET.get("troubles"))


@allow(Who.STAFF)
def draft_list(request: Request) -> HttpResponseBase:
    filters = _Filters(request.GET, _with_change().defer("content"))
    if request.method == "POST":
        # A draft made after the page was shown has a higher id, and has not been reviewed.
        reviewed = filters.qs.filter(pk__lte=hidden_number(request, "newest")).order_by("account", "period")
        drafts.issue_all(reviewed.values_list("pk", flat=True), by=request.user)
        return redirect(request.get_full_path())
    return render_list(
        request,
        "rating/drafts/drafts.html",
        _Table,
        filters,
        export_as="drafts",
        totals=filters.qs.aggregate(count=Count("pk"), sum=Sum("amount")),
        job=drafts.issuing(),
        troubles=page_of_troubles(request, Trouble.objects.all()),
    )


@allow(Who.STAFF)
def issue_all(request: Request) -> HttpResponse:
    """What issuing the listed drafts would do. Its form posts to the list."""
    chosen = _Filters(request.GET, _with_change().defer("content")).qs
    newest = chosen.aggregate(pk=Max("pk"))["pk"]
    if newest is None:
        return redirect("drafts")
    chosen = chosen.filter(pk__lte=newest)
    is_credit = Q(amount__lt=0)
    totals = chosen.aggregate(
        count=Count("pk"),
        sum=Sum("amount"),
        originals=Count("pk", filter=Q(version=1)),
        adjustments=Count("pk", filter=Q(version__gt=1)),
        credits=Count("pk", filter=is_credit),
        credited=Sum(-F("amount"), filter=is_credit),
    )
    # An adjustment is all change. A statement is compared with the period before, if there is one.
    difference = Case(When(version=1, then=Coalesce("change", "amount")), default="amount")
    largest = chosen.annotate(difference=difference).order_by(Abs("difference").desc(), "pk")[:_MOST_LISTED]
    unaddressed = Carrier.objects.filter(address="", pk__in=chosen.values("account__carrier")).order_by("name")
    page = {
        "totals": totals,
        "newest": newest,
        "largest": largest,
        "first_statements": chosen.exclude(account__in=Statement.objects.values("account"))
        .values("account")
        .distinct()
        .count(),
        "running": chosen.exclude(_has_ended()).count(),
        "unaddressed": list(unaddressed[:_MOST_LISTED]),
        "unaddressed_count": unaddressed.count(),
        "undecided": OpenQuestion.objects.exists(),
        "troubles": Trouble.objects.count(),
    }
    return render(request, "rating/drafts/issue_all.html", page)


@allow(Who.STAFF)
def draft(request: Request, pk: int) -> HttpResponse:
    if request.method == "POST":
        try:
            return redirect(drafts.issue(pk, by=request.user))
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect("drafts")
    if bill := _with_change().filter(pk=pk).first():
        disputes = bill.account.disputes.filter(statement__period=bill.period)
        last_day = period_end(bill.period)
        page = {
            "bill": bill,
            "reading": Reading(bill),
            "disputes": disputes,
            "is_draft": True,
            "runs_until": last_day if last_day >= bill.account.tariff.today() else None,
            "is_first": not bill.account.statements.exists(),
        }
        return render(request, "rating/statements/bill.html", page)
    if issued := Statement.objects.filter(draft=pk).first():
        return redirect(issued)
    messages.info(request, "That draft has been replaced, or is no longer needed.")
    return redirect("drafts")
