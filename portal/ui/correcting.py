"""The form of any correction. It leads to the one preview page, and comes back filled in."""

import hashlib
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any
from uuid import UUID

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.access import Request
from portal.formats import long_date
from portal.models import Correction, Proposal
from portal.refusals import Conflict
from portal.services import previews
from portal.services.corrections import Previewable
from portal.ui.forms import Form, LongTextField, posted

_SEEN = "seen"


class PreviewedForm(Form):
    """For an ordinary change that gets a preview. A program that posts without `preview` acts at once, as released."""

    preview = forms.BooleanField(widget=forms.HiddenInput, initial=True, required=False, label="Preview")


class CorrectionForm(Form):
    """A form's own fields come first, and the reason last."""

    reason = LongTextField(label="Reason", help_text="It stays on record, and each carrier that this touches sees it.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"] = self.fields.pop("reason")


def correction_page(
    request: Request,
    title: str,
    build: Callable[[dict[str, Any]], Previewable],
    *,
    about: object,
    form: type[CorrectionForm] = CorrectionForm,
    on_record: Mapping[str, object] | None = None,
    initial: Mapping[str, object] | None = None,
    intro: str = "",
    **options: Any,
) -> HttpResponse:
    """A form that `build` turns into a change to preview, from its cleaned data.

    `on_record` are the old values that it starts from. If they change while the page is open, the form is refused.
    """
    fingerprint = hashlib.sha256(repr(on_record).encode()).hexdigest()[:16]
    filled = posted(form, request, {**(initial or {}), **(on_record or {}), **typed_before(request)}, **options)
    if filled.is_valid():
        with filled.showing_refusals():
            if request.POST.get(_SEEN, fingerprint) != fingerprint:
                raise Conflict("This changed after you opened the page. Check what is on record now, then try again.")
            return to_preview(request, filled, build(filled.cleaned_data), filled.cleaned_data["reason"])
    page = {"form": filled, "title": title, "about": about, "intro": intro, "seen": fingerprint}
    page["on_record"] = _in_words(filled, on_record or {})
    return render(request, "portal/corrections/form.html", page)


def to_preview(request: Request, form: Form, change: Previewable, reason: str = "") -> HttpResponse:
    """Go on from a valid form to the preview of its change."""
    typed = {name: request.POST[name] for name in form.fields if name in request.POST}
    return redirect(previews.propose(change, by=request.user, reason=reason, form=request.path, typed=typed))


def struck_page(request: Request, struck: object, correction: Correction) -> HttpResponse:
    """In place of the page of a carrier or an account that was struck."""
    return render(request, "portal/corrections/struck_page.html", {"struck": struck, "correction": correction})


def without_reason(typed: dict[str, Any]) -> dict[str, Any]:
    """A form's cleaned data, as the arguments of its cure."""
    return {name: value for name, value in typed.items() if name != "reason"}


def typed_before(request: Request) -> dict[str, str]:
    """What was typed for the preview that the user has come back from."""
    try:
        pk = UUID(request.GET.get("proposal", ""))
    except ValueError:
        return {}
    proposal = Proposal.objects.filter(pk=pk, by=request.user, form=request.path).first()
    return proposal.typed if proposal else {}


def _in_words(form: Form, values: Mapping[str, object]) -> list[tuple[str, object]]:
    rows = []
    for name, field in form.fields.items():
        if name in values:
            value = values[name]
            if isinstance(field, forms.ChoiceField):
                value = dict(field.widget.choices).get(value, value)
            label = str(field.label).removesuffix(" (optional)")
            rows.append((label, long_date(value) if isinstance(value, date) else value))
    return rows
