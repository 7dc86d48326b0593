"""The queue of flagged filings."""

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from factors.models import FlagReview
from factors.services import flags
from factors.views.columns import AccountFilters, carrier_column, state_column
from portal.access import Request, Who, allow
from portal.formats import dollars
from portal.ui.forms import Form, LongTextField, posted
from portal.ui.lists import CODE, NUMBER, MoneyColumn, render_list


def _reviews() -> QuerySet[FlagReview]:
    return FlagReview.objects.select_related("account__carrier", "account__tariff", "filing", "closed_by")


class _Filters(AccountFilters):
    account_path = "account__"
    status = django_filters.ChoiceFilter("state", label="Status", choices=FlagReview.State.choices, empty_label=None)


class _Table(tables.Table):
    carrier = carrier_column("account__")
    us_state = state_column("account__")
    filing = tables.Column("Filing", linkify=True, attrs=CODE)
    dollars = MoneyColumn("A month's bill", default="No usage yet", attrs=NUMBER)
    reasons = tables.Column("Why", orderable=False, attrs={"td": {"class": "wide"}})
    act = tables.TemplateColumn(template_name="factors/flags/act.html", verbose_name="Action", orderable=False)

    class Meta:
        empty_text = "No flag matches. A filing is flagged when it moves far from the last, or from its own evidence."

    def render_dollars(self, record: FlagReview) -> str:
        priced = f"{dollars(record.weight)} {'lower' if record.is_rise else 'higher'}"
        if record.filing.piu is None:
            return priced
        return f"{priced}, apart from the PIU" if record.weight else "A PIU is not priced"

    def value_dollars(self, record: FlagReview) -> object:
        return None if record.dollars is None else -record.dollars

    def value_act(self, record: FlagReview) -> str:
        return f"{record.get_state_display()}. {record.note}".strip()


@allow(Who.STAFF)
def flag_queue(request: Request) -> HttpResponseBase:
    flags.measure_new()
    query = request.GET.copy()
    query.setdefault("status", FlagReview.State.OPEN)
    ranked = _reviews().order_by(*FlagReview._meta.ordering or ())
    return render_list(request, "factors/flags/queue.html", _Table, _Filters(query, ranked), export_as="flags")


class _ClearForm(Form):
    note = LongTextField(label="Why it needs no verification", help_text="Only staff see this. It goes on the trail.")


@allow(Who.STAFF)
def clear_flag(request: Request, pk: int) -> HttpResponse:
    flags.measure_new()
    review = get_object_or_404(_reviews(), pk=pk)
    form = posted(_ClearForm, request)
    if form.is_valid():
        with form.showing_refusals():
            flags.clear(review, by=request.user, seen=request.POST.get("seen", ""), **form.cleaned_data)
            messages.success(request, f"The flag on {review.filing} is off the queue.")
            return redirect("flags")
    page = {
        "form": form,
        "review": review,
        "about": review.filing,
        "title": "Clear the flag",
        "button": "Clear the flag",
    }
    return render(request, "factors/flags/clear.html", page)
