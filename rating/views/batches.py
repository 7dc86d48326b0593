from datetime import date
from decimal import Decimal
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django_filters.filterset import FilterSet

from factors.models import Tariff
from portal import clock
from portal.access import Request, Who, allow
from portal.formats import local_time
from portal.refusals import Refused
from portal.ui.downloads import csv_response
from portal.ui.file_fields import TableField
from portal.ui.forms import Form, LongTextField, hidden_number, posted
from portal.ui.lists import CODE, render_list
from rating.hooks import demo
from rating.models import Batch, Forecast, OpenQuestion
from rating.queries import batches as related
from rating.rules.periods import last_closed_period
from rating.services import batches, forecasts
from rating.views import calls
from rating.views.drafts import page_of_troubles
from rating.views.forecasts import ONCE_RATED, ONCE_WITHDRAWN, REPLACE_OR_ADD, render_forecast

_OPEN_QUESTIONS = OpenQuestion.objects.filter(batch=OuterRef("pk"))


class _UsageForm(Form):
    file = TableField(label="Usage file", help_text="Any number of carriers and days.")


class _Filters(FilterSet):
    state = django_filters.ChoiceFilter(
        label="Status",
        choices=[*Batch.State.choices, ("undecided", "Needs a decision")],
        method="_by_state",
        empty_label="Any",
    )

    def _by_state(self, rows: QuerySet[Batch], name: str, state: str) -> QuerySet[Batch]:
        return rows.filter(Exists(_OPEN_QUESTIONS)) if state == "undecided" else rows.filter(state=state)


class _Table(tables.Table):
    id = tables.Column("Batch", linkify=True, attrs=CODE)
    name = tables.Column("File", accessor="upload__name")
    uploaded = tables.Column(accessor="upload__uploaded_at")
    by = tables.Column(accessor="upload__uploaded_by__name", verbose_name="By")
    state = tables.Column("Status")

    class Meta:
        order_by = "-id"
        empty_text = "No usage yet. Upload a file above."

    def render_id(self, record: Batch) -> str:
        return str(record)

    def render_state(self, record: Any) -> str:
        if record.is_undecided:
            return "Rated, and needs a decision"
        if record.asks_about_inventory:
            return "Needs an answer"
        return str(record.get_state_display())

    def render_uploaded(self, record: Batch) -> str:
        return local_time(record.upload.uploaded_at, settings.COMPANY_ZONE)


@allow(Who.STAFF)
def batch_list(request: Request) -> HttpResponseBase:
    form = posted(_UsageForm, request)
    if form.is_valid():
        with form.showing_refusals("file"):
            return redirect(batches.upload(form.cleaned_data["file"], by=request.user, again=True))
    rows = Batch.objects.select_related("upload__uploaded_by").defer("preview")
    filters = _Filters(request.GET, rows.annotate(is_undecided=Exists(_OPEN_QUESTIONS)))
    return render_list(request, "rating/batches/batches.html", _Table, filters, export_as="batches", form=form)


def _batch(pk: int) -> Batch:
    return get_object_or_404(Batch.objects.select_related("upload", "job"), pk=pk)


@allow(Who.STAFF)
def batch(request: Request, pk: int) -> HttpResponseBase:
    batch, form = _batch(pk), posted(_UsageForm, request)
    form.fields["file"].required = "do" not in request.POST
    if form.is_valid():
        with form.showing_refusals():
            return redirect(_act(request, batch, form))
    is_busy = batch.job is not None and batch.job.is_active
    forecast = forecasts.request(batch) if batch.state == Batch.State.CLEAN and not is_busy else None
    choices = REPLACE_OR_ADD if forecast and forecast.overlapped else ONCE_RATED
    page = _about_the_file(batch, forecast)
    if page["calls"]:
        form.fields["file"].label = "Call detail"
    if batch.is_pending:
        page |= _before_rating(request, batch, forecast)
    elif batch.stands:
        page |= _once_rated(request, batch)
    return render_forecast(
        request, "rating/batches/batch.html", forecast, choices, batch=batch, form=form, is_busy=is_busy, **page
    )


def _about_the_file(batch: Batch, forecast: Forecast | None) -> dict[str, object]:
    amount = batch.preview.get("amount", 0)
    if forecast and forecast.is_ready:
        amount = forecast.on_its_own
    return {
        "amount": Decimal(amount),
        "days": [date.fromisoformat(day) for day in batch.preview.get("days", ())],
        "inventory": related.inventory_answer(batch),
        "issued": batch.statements.count(),
        "calls": calls.about(batch),
    }


def _before_rating(request: Request, batch: Batch, forecast: Forecast | None) -> dict[str, object]:
    problems, inventories = batch.preview.get("problems", []), []
    if batch.asks_about_inventory:
        problems, inventories = [], problems
    elif forecast:
        inventories = forecast.inventories
    twin = None
    if forecast and forecast.overlapped:
        twin = Batch.objects.filter(state=Batch.State.APPLIED, fingerprint=batch.fingerprint).last()
    originals = batch.originals
    standing_original = next((original for original in originals if original.stands), None)
    return {
        "problems": problems,
        "lacking_rates": Tariff.objects.filter(pk__in=batch.preview.get("tariffs_lacking_rates", ())),
        "inventories": inventories,
        "asks_about_inventory": bool(inventories) or request.GET.get("change") == "inventory",
        "twin": twin,
        "replaced_twin": related.replaced_twin(batch),
        "gone": [original for original in originals if original.has_ended],
        "standing_original": standing_original,
    }


def _once_rated(request: Request, batch: Batch) -> dict[str, object]:
    return {
        "open_questions": set(batch.open_questions.values_list("about", flat=True)),
        "replaced_rows": related.replaced_rows(batch),
        "troubles": page_of_troubles(request, related.troubles_of(batch)),
    }


def _act(request: Request, batch: Batch, form: _UsageForm) -> Batch:
    """Do what the pressed button asks. Returns the batch to show next."""
    by, said = request.user, request.POST
    overlap, inventory = said.get("overlap", ""), said.get("inventory", "")
    match said.get("do"):
        case None:
            return batches.upload(form.cleaned_data["file"], by=by, replaces=batch)
        case "apply":
            seen = hidden_number(request, "seen") if "seen" in said else None
            batches.apply(batch, by=by, overlap=overlap, ask=True, seen=seen)
        case "decide" | "answer" if not (overlap or inventory):
            raise Refused("Choose one of the answers.")
        case "answer":
            batches.decide(batch, by=by, inventory=inventory, unless_rated=True)
        case "decide":
            batches.decide(batch, by=by, overlap=overlap, inventory=inventory)
        case "check":
            batches.check(batch, by=by)
        case "discard":
            batches.discard(batch, by=by, unless_rated=True)
    return batch


@allow(Who.STAFF)
def decide(request: Request, pk: int) -> HttpResponseBase:
    """The answers about a rated file, to give or to change. Its form posts to the batch's own page."""
    batch = _batch(pk)
    if not batch.stands:
        return redirect(batch)
    forecast = forecasts.request(batch)
    choices = REPLACE_OR_ADD if forecast.overlapped else {}
    inventory = related.inventory_answer(batch)
    return render_forecast(request, "rating/batches/decide.html", forecast, choices, batch=batch, inventory=inventory)


class _WithdrawForm(Form):
    reason = LongTextField(label="Reason", rows=2, help_text="It goes on the trail. Carriers do not see it.")
    seen = forms.IntegerField(widget=forms.HiddenInput, label="Forecast")


@allow(Who.STAFF)
def withdraw(request: Request, pk: int) -> HttpResponseBase:
    batch = _batch(pk)
    form = posted(_WithdrawForm, request, {"reason": request.GET.get("reason")})
    if form.is_valid():
        reason = form.cleaned_data["reason"]
        try:
            batches.withdraw(batch, reason=reason, seen=form.cleaned_data["seen"], by=request.user)
        except Refused as refusal:
            if _batch(pk).state == Batch.State.WITHDRAWN:
                # A second click. What it asks for is done.
                return redirect(batch)
            # The page reloads itself while the new forecast is made, so the reason travels in its address.
            messages.error(request, str(refusal))
            return redirect(reverse("withdraw_batch", args=[pk], query={"reason": reason[:500]}))
        return redirect(batch)
    if not batch.stands:
        return redirect(batch)
    return render_forecast(
        request, "rating/batches/withdraw.html", forecasts.request(batch), ONCE_WITHDRAWN, batch=batch, form=form
    )


@allow(Who.STAFF)
def sample(request: Request) -> HttpResponse:
    if not settings.DEMO:
        raise Http404
    today = clock.now().astimezone(settings.COMPANY_ZONE).date()
    month = last_closed_period(today, bill_day=1)
    return csv_response(f"invented-usage-{month:%Y-%m}.csv", demo.usage(month))
