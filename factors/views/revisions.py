"""Admins change a tariff's rules."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from factors.documents.explained import differences
from factors.forms.revisions import RevisionForm
from factors.models import RevisionDraft
from factors.rules import windows
from factors.rules.quarters import Quarter
from factors.rules.rulebook import Rulebook, standing_revisions
from factors.services import revisions, tariffs
from factors.services.cures.steps import DeclareRefile
from factors.views.lookup import tariff_for
from portal.access import Request, Who, allow
from portal.deadlines import Deadline
from portal.formats import long_date
from portal.refusals import Refused
from portal.ui.correcting import PreviewedForm, to_preview, typed_before
from portal.ui.forms import DayField, form_page, hidden_number, posted


@allow(Who.ADMINS)
def edit(request: Request, pk: int) -> HttpResponse:
    tariff = tariff_for(request, pk)
    latest = tariff.published[-1]
    draft = RevisionDraft.objects.filter(tariff=tariff).first()
    in_use = tariff.accounts.exists()
    next_quarter = (Quarter.of(tariff.today()) + 1).first_day
    usual = max(latest.starts_on, next_quarter) if in_use else latest.starts_on
    initial = {"starts_on": draft.starts_on, "citation": draft.citation} if draft else {"starts_on": usual}
    form = posted(RevisionForm, request, initial, terms=(draft or latest).terms, assumed=tariff.still_assumed(latest))
    earliest = (
        f"{long_date(revisions.earliest_start(tariff))} or later" if in_use else "Any day, since it has no account"
    )
    form.fields["starts_on"].help_text = f"{earliest}. A window keeps the rules under which it opened."
    if form.is_valid():
        with form.showing_refusals():
            revisions.save_draft(tariff, by=request.user, **form.cleaned_data)
            return redirect("preview_revision", pk)
    return render(request, "factors/revisions/revision_form.html", {"form": form, "about": tariff})


class _WindowChange(NamedTuple):
    opens: date
    old: Deadline
    new: Deadline


def _deadline(quarter: Quarter, book: Rulebook) -> Deadline:
    return book.deadline(windows.quarterly_window(quarter, book).closes)


@allow(Who.ADMINS)
def preview(request: Request, pk: int) -> HttpResponse:
    tariff = tariff_for(request, pk)
    if "discard" in request.POST:
        revisions.discard_draft(tariff, by=request.user)
    elif request.method == "POST":
        try:
            published = revisions.publish(tariff, hidden_number(request, "draft"), by=request.user)
            messages.success(request, f"The revision is published, and applies from {long_date(published.starts_on)}.")
        except Refused as refusal:
            messages.error(request, str(refusal))
    draft = RevisionDraft.objects.filter(tariff=tariff).first()
    if draft is None:
        return redirect(tariff)
    old = tariff.book
    new = replace(old, revisions=standing_revisions([*old.revisions, (draft.starts_on, draft.terms)]))
    quarters = [Quarter.of(tariff.today()) + ahead for ahead in range(1, 5)]
    page = {
        "tariff": tariff,
        "draft": draft,
        "replaced": [each for each in tariff.published if draft.starts_on <= each.starts_on],
        "differences": differences(old.terms_on(draft.starts_on), draft.terms),
        "windows": [_WindowChange(q.first_day, _deadline(q, old), _deadline(q, new)) for q in quarters],
    }
    return render(request, "factors/revisions/revision_preview.html", page)


@allow(Who.ADMINS)
@require_POST
def confirm(request: Request, pk: int) -> HttpResponse:
    tariff = tariff_for(request, pk)
    revisions.confirm(tariff, " ".join(request.POST.getlist("settings")).split(), by=request.user)
    messages.success(request, "Confirmed.")
    return redirect(tariff)


class _RefileForm(PreviewedForm):
    opens = DayField(label="Opens on")
    deadline = DayField(label="Deadline", help_text="The last day to file.")
    takes_effect = DayField(
        label="Takes effect on", help_text="For its filings, and for the fall to 0% of those who miss it."
    )


@allow(Who.ADMINS)
def declare_refile(request: Request, pk: int) -> HttpResponse:
    tariff = tariff_for(request, pk)
    form = posted(_RefileForm, request, typed_before(request))
    if form.is_valid():
        with form.showing_refusals():
            if form.cleaned_data.pop("preview"):
                return to_preview(request, form, DeclareRefile(tariff=pk, **form.cleaned_data))
            tariffs.declare_refile(tariff, by=request.user, **form.cleaned_data)
            messages.success(request, "The refile is declared, and its carriers are being told.")
            return redirect(tariff)
    intro = "Every account in service on the deadline must file again, or fall to 0%."
    return form_page(request, form, "Declare a mandatory refile", button="Preview", about=tariff, intro=intro)
