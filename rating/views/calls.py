"""Billing from the Company's call detail: the upload, what stops a file, and the trunk groups."""

from datetime import date
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import Count
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from factors.files.calls import routes
from factors.files.calls.routes import Route
from factors.forms.fields import DIRECTION_CHOICES, QuarterField
from factors.models import Tariff
from factors.rules.quarters import Quarter
from portal.access import Request, Who, allow
from portal.formats import quoted
from portal.models import Carrier
from portal.refusals import Refused
from portal.ui.downloads import csv_response
from portal.ui.file_fields import TableField
from portal.ui.forms import Form, form_page, hidden_number, posted
from rating.hooks import demo
from rating.models import Batch, CallDetail, Tie
from rating.rules.periods import last_closed_period
from rating.rules.wording import element_title
from rating.services import batches, call_batches, call_options
from rating.services.call_options import CallsOptions

_LONGEST_REASON = 2000


class _CallsForm(Form):
    file = TableField(
        label="Call detail", help_text="As your switch exports it, with a CIC or a trunk group for each call."
    )
    originating = forms.MultipleChoiceField(
        label="Each originating call takes", widget=forms.CheckboxSelectMultiple, required=False
    )
    terminating = forms.MultipleChoiceField(
        label="Each terminating call takes", widget=forms.CheckboxSelectMultiple, required=False
    )
    direction = forms.ChoiceField(
        label="The file holds",
        choices=[("", "Calls that each state their direction"), *DIRECTION_CHOICES],
        required=False,
        help_text="Choose a direction only for a file that has no column for it.",
    )

    def __init__(self, *args: Any, elements: list[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("originating", "terminating"):
            self.fields[name].choices = [(each, element_title(each)) for each in elements]  # type: ignore[attr-defined]


def _tariff(request: Request) -> Tariff | None:
    """The one that is asked for, or else that of the last file of calls, or else the one with the most accounts."""
    tariffs = Tariff.objects.annotate(size=Count("accounts")).order_by("-size", "pk")
    by_id = {str(tariff.pk): tariff for tariff in tariffs}
    last = CallDetail.objects.order_by("pk").values_list("tariff", flat=True).last()
    return by_id.get((request.POST or request.GET).get("tariff", str(last))) or next(iter(tariffs), None)


@allow(Who.STAFF)
def upload(request: Request) -> HttpResponse:
    tariff = _tariff(request)
    if tariff is None:
        messages.error(request, "Calls are billed under a tariff, and none has been added yet.")
        return redirect("batches")
    elements, chosen = call_options.per_minute_elements(tariff), call_options.last_chosen(tariff)
    initial = {"originating": chosen.originating, "terminating": chosen.terminating}
    form = posted(_CallsForm, request, initial, elements=elements)
    if form.is_valid():
        with form.showing_refusals("file"):
            file, said = form.cleaned_data.pop("file"), form.cleaned_data
            return redirect(batches.upload(file, by=request.user, again=True, calls=CallsOptions(tariff, **said)))
    page = {"form": form, "tariff": tariff, "tariffs": list(Tariff.objects.all()), "has_elements": bool(elements)}
    return render(request, "rating/batches/upload_calls.html", page)


def about(batch: Batch) -> dict[str, Any] | None:
    """What a batch's page shows of its calls. None for a usage file."""
    detail = CallDetail.objects.filter(batch=batch).select_related("tariff").defer("read_with").first()
    if detail is None:
        return None
    carriers = Carrier.objects.in_bulk([carrier for _, _, carrier in detail.answers if carrier])
    return {
        "detail": detail,
        "originating": [element_title(each) for each in detail.originating],
        "terminating": [element_title(each) for each in detail.terminating],
        "answers": [(Route(kind, value), carriers.get(carrier)) for kind, value, carrier in detail.answers],
        "unknown": [(Route(kind, value), *sums) for kind, value, *sums in batch.preview.get("unknown", ())],
    }


def _batch_of_calls(pk: int) -> Batch:
    return get_object_or_404(Batch.objects.filter(calls__isnull=False), pk=pk)


@allow(Who.STAFF)
def answer(request: Request, pk: int) -> HttpResponse:
    """Takes the forms of the batch's page about its calls."""
    batch, said = _batch_of_calls(pk), request.POST
    try:
        if "assign" in said:
            call_batches.assign(batch, _answers(request, batch), by=request.user, keep="keep" in said)
        elif "set_aside" in said:
            reason = said.get("reason", "").replace("\0", "")[:_LONGEST_REASON]
            call_batches.set_aside(batch, reason=reason, by=request.user)
        elif "forget" in said:
            call_batches.forget_answers(batch, by=request.user)
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect(batch)


def _answers(request: Request, batch: Batch) -> dict[Route, Carrier | None]:
    answers: dict[Route, Carrier | None] = {}
    for number, (kind, value, *_) in enumerate(batch.preview.get("unknown", ())):
        route, acna = Route(kind, value), request.POST.get(f"acna-{number}", "").strip()
        if request.POST.get(f"route-{number}") != str(route):
            raise Refused("The file has been checked again since that page. Answer for the list below.")
        if acna and f"not-access-{number}" in request.POST:
            raise Refused(f"{route} is either a carrier's or not access traffic. Choose one.")
        if acna or f"not-access-{number}" in request.POST:
            answers[route] = _carrier(acna) if acna else None
    if not answers:
        raise Refused("Give a carrier's ACNA, or tick “Not access traffic”.")
    return answers


def _carrier(acna: str) -> Carrier:
    if acna.isalpha() and (carrier := Carrier.objects.filter(acna=acna.upper()).first()):
        return carrier
    raise Refused(f"{quoted(acna)} is not the ACNA of any carrier.", field="acna")


class _QuarterForm(Form):
    quarter = QuarterField()


@allow(Who.STAFF)
def study(request: Request, pk: int) -> HttpResponse:
    batch = _batch_of_calls(pk)
    tariff, days = CallDetail.objects.get(batch=batch).tariff, batch.preview.get("days")
    form = posted(
        _QuarterForm, request, {"quarter": Quarter.of(date.fromisoformat(days[0]) if days else tariff.today())}
    )
    if form.is_valid():
        with form.showing_refusals():
            return redirect(call_batches.study_for_pvut(batch, form.cleaned_data["quarter"], by=request.user))
    intro = (
        f"The study takes this file and every other rated file of calls for {tariff} that reaches into the quarter."
        " It leaves out what is not access traffic. You see the factor before it is set."
    )
    title = f"Study these calls for {tariff.terms.pvut_name}"
    return form_page(request, form, title, button="Start the study", about=batch, intro=intro)


class _TieForm(Form):
    value = forms.CharField(label="Trunk group", max_length=200, help_text="As your call detail names it, in any case.")
    acna = forms.CharField(
        label="Its carrier's ACNA",
        max_length=3,
        required=False,
        help_text="Leave it blank if it is not access traffic.",
    )


@allow(Who.STAFF)
def ties(request: Request) -> HttpResponse:
    """Staff see them, and admins change them."""
    if "untie" in request.POST:
        for tie in Tie.objects.filter(pk=hidden_number(request, "untie")):
            call_options.untie(tie, by=request.user)
        return redirect("ties")
    form = posted(_TieForm, request)
    if form.is_valid():
        with form.showing_refusals():
            value, acna = form.cleaned_data["value"].upper(), form.cleaned_data["acna"]
            call_options.tie(Route(routes.TRUNK, value), _carrier(acna) if acna else None, by=request.user)
            return redirect("ties")
    return render(request, "rating/batches/ties.html", {"form": form, "ties": Tie.objects.select_related("carrier")})


@allow(Who.STAFF)
def sample(request: Request) -> HttpResponse:
    tariff = _tariff(request)
    if not (settings.DEMO and tariff):
        raise Http404
    month = last_closed_period(tariff.today(), bill_day=1)
    return csv_response(f"invented-calls-{month:%Y-%m}.csv", demo.calls(tariff, month))
