"""Starting a tariff from a preset, another tariff or a file."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import slugify

from factors import presets
from factors.documents.explained import explained
from factors.queries import board
from factors.rules.states import state_choices
from factors.services import tariffs
from factors.views.lookup import tariff_for
from portal.access import Request, Who, allow
from portal.tables.yaml_text import LIMIT
from portal.ui.downloads import attachment
from portal.ui.forms import Form, form_page, posted


class _NamedForm(Form):
    name = forms.CharField(
        label="Name (optional)", max_length=120, required=False, help_text="Blank keeps the source's."
    )
    state = forms.ChoiceField(label="State", required=False, choices=[("", "The source's own"), *state_choices()])


class _FileForm(Form):
    file = forms.FileField(label="Tariff file", allow_empty_file=True, widget=forms.FileInput({"accept": ".yaml,.yml"}))


@allow(Who.ADMINS)
def add_tariff(request: Request) -> HttpResponse:
    sources = presets.all_presets()
    copies = {f"tariff-{tariff.pk}": tariff for tariff in board.tariffs()}
    choices = [(key, f"{preset.name}, section {preset.terms.section}") for key, preset in sources.items()]
    choices += [(key, f"A copy of your {tariff}") for key, tariff in copies.items()]
    source: dict[str, Any] = {
        "preset": forms.ChoiceField(label="Start from", widget=forms.RadioSelect, choices=choices)
    }
    form = posted(_NamedForm, request, first=source)
    if form.is_valid():
        with form.showing_refusals():
            key = form.cleaned_data.pop("preset")
            preset = tariffs.as_preset(copies[key]) if key in copies else sources[key]
            return redirect(tariffs.add_tariff(preset, by=request.user, **form.cleaned_data))
    intro = (
        "You can change every setting afterwards. Until the tariff has an account, a change can cover its whole past."
    )
    return form_page(request, form, "Add a tariff", button="Add tariff", intro=intro)


@allow(Who.ADMINS)
def import_tariff(request: Request) -> HttpResponse:
    """The preview carries the file's text, so nothing is stored until it is accepted."""
    text = request.POST.get("text")
    form = posted(_NamedForm if text else _FileForm, request)
    preset = None
    if form.is_valid():
        with form.showing_refusals():
            if text:
                preset = tariffs.read_export(text.encode(), "The file")
                return redirect(tariffs.add_tariff(preset, by=request.user, **form.cleaned_data))
            file = form.cleaned_data["file"]
            preset = tariffs.read_export(file.read(LIMIT + 1), file.name)
            form = _NamedForm()
    if preset is None:
        return form_page(
            request, form, "Import a tariff", button="Preview the file", intro="A file that a portal has exported."
        )
    latest = (preset, *preset.revisions)[-1]
    page = {
        "form": form,
        "preset": preset,
        "text": preset.model_dump_json(),
        "settings": explained(latest.terms, latest.assumed),
    }
    return render(request, "factors/new_tariff/tariff_import.html", page)


@allow(Who.STAFF)
def export_tariff(request: Request, pk: int) -> HttpResponse:
    tariff = tariff_for(request, pk)
    return attachment(f"{slugify(tariff.name) or 'tariff'}.yaml", tariffs.export(tariff).encode(), "application/yaml")
