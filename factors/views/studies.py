"""A study's result, and the ways to start one."""

from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from factors.documents import samples
from factors.documents.comparison import compare
from factors.files.studies.results import OUTCOMES, share
from factors.forms.fields import DIRECTION_CHOICES, QuarterField
from factors.models import Study
from factors.queries.standing import Standing
from factors.rules.quarters import Quarter
from factors.services import studies
from factors.views.lookup import account_for, tariff_for
from portal import trail
from portal.access import Request, Who, allow
from portal.files import store
from portal.formats import grouped, percent
from portal.ui.charts import Bar, bar_chart
from portal.ui.downloads import csv_response
from portal.ui.file_fields import FilesField, TableField
from portal.ui.forms import Form, form_page, posted


def study_for(request: Request, pk: int) -> Study:
    """A carrier sees the studies of its own filings, and not those that staff run."""
    visible = Study.objects.filter(request.user.scope("account__carrier")).select_related(
        "job", "account", "tariff", "filing"
    )
    return get_object_or_404(visible if request.user.is_staff else visible.filter(purpose=Study.Purpose.FILING), pk=pk)


@allow(Who.SIGNED_IN)
def study(request: Request, pk: int) -> HttpResponse:
    study = study_for(request, pk)
    result: dict[str, Any] = study.result or {"outcomes": {}, "weeks": []}
    weeks = [(date.fromisoformat(start), Decimal(ip), Decimal(total)) for start, ip, total in result["weeks"]]
    bars = [
        Bar(
            f"{start:%b} {start.day}",
            share(ip, total, 2),
            percent(share(ip, total, 0)),
            f"{percent(share(ip, total, 1))} of {grouped(total)} seconds",
        )
        for start, ip, total in weeks
    ]
    newest = studies.latest(study.series)
    page = {
        "study": study,
        "quarter": Quarter.parse(study.settings["quarter"]),
        "outcomes": [(words, result["outcomes"].get(outcome, 0)) for outcome, words in _outcomes_of(result).items()],
        "rows": sum(result["outcomes"].values()),
        "chart": bar_chart(bars),
        "newer": None if newest == study else newest,
        "may_change": newest == study and studies.may_change(study, request.user),
        "directions": DIRECTION_CHOICES,
        "comparison": compare(original, study) if (original := studies.repeated_by(study)) else None,
    }
    return render(request, "factors/studies/study.html", page)


def _outcomes_of(result: dict[str, Any]) -> dict[str, str]:
    """The first reader did not look for duplicates, so its results do not say that there were none."""
    return {name: words for name, words in OUTCOMES.items() if name != "duplicate" or "reader" in result}


@allow(Who.SIGNED_IN)
def rejects(request: Request, pk: int) -> HttpResponse:
    study = study_for(request, pk)
    trail.note("rejected lines downloaded", study, carrier=study.carrier, by=request.user)
    return csv_response(
        f"study-{pk}-rejected.csv", chain([("file", "line", "column", "value", "cause")], study.rejects)
    )


@allow(Who.SIGNED_IN)
@require_POST
def again(request: Request, pk: int) -> HttpResponse:
    study = study_for(request, pk)
    if "repeat" in request.POST:
        return redirect(studies.repeat(study, by=request.user))
    said = {str(file.pk): request.POST.get(str(file.pk), "") for file in study.files.all()}
    directions = {file: direction for file, direction in said.items() if direction in dict(DIRECTION_CHOICES)}
    set_aside = [file for file in request.POST.getlist("set_aside") if file in said]
    return redirect(studies.again(study, by=request.user, directions=directions, set_aside=set_aside))


class _OwnCallsForm(Form):
    tables = FilesField(label="The Company's call detail or subscription files", tables_only=True)
    quarter = QuarterField()
    direction = forms.ChoiceField(
        label="Calls with no stated direction are", choices=DIRECTION_CHOICES, widget=forms.RadioSelect
    )


@allow(Who.STAFF)
def study_own_calls(request: Request, pk: int) -> HttpResponse:
    tariff = tariff_for(request, pk)
    counted = tariff.terms.pvut_study
    initial = {"quarter": Quarter.of(tariff.today()) - 1, "direction": "originating" if counted == "both" else counted}
    form = posted(_OwnCallsForm, request, initial)
    if form.is_valid():
        with form.showing_refusals("tables"):
            files = [store.keep(file, carrier=None, by=request.user) for file in form.cleaned_data.pop("tables")]
            return redirect(studies.for_pvut(tariff, files, by=request.user, **form.cleaned_data))
    intro = (
        f"The share of the Company's own end users that are IP gives its {tariff.terms.pvut_name}. You see it before it"
        " is set."
    )
    return form_page(request, form, "Study the Company's calls", button="Start the study", about=tariff, intro=intro)


class _ReportForm(Form):
    file = TableField(label="NANPA's area code report", help_text="The NPA database, as NANPA publishes it.")


@allow(Who.ADMINS)
def area_codes(request: Request) -> HttpResponse:
    form = posted(_ReportForm, request)
    if form.is_valid():
        with form.showing_refusals("file"):
            table = studies.load_area_codes(form.cleaned_data["file"], by=request.user)
            messages.success(
                request, f"New studies use these {len(table.states)} area codes. Earlier results stay as they are."
            )
            return redirect("area_codes")
    intro = f"Studies place each number by its area code. The table in use is: {studies.area_code_table()}."
    return form_page(
        request, form, "Area codes", button="Load the report", intro=intro, tabs="portal/parts/admin_tabs.html"
    )


@allow(Who.SIGNED_IN)
def sample(request: Request, pk: int, kind: str) -> HttpResponse:
    """Part of the demo alone: a real installation hands out no invented evidence."""
    if kind not in samples.KINDS or not settings.DEMO:
        raise Http404
    standing = Standing(account_for(request, pk))
    quarter = standing.covers
    return csv_response(f"invented-{kind}-{quarter}.csv", samples.rows(kind, standing.account.tariff.state, quarter))
