"""Telling the portal how to read call detail in a layout that it does not know."""

from typing import Any
from uuid import UUID

from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from factors.files.studies import call_layouts
from factors.files.studies.call_layouts import CALLS, Mapping
from factors.forms.fields import DIRECTION_CHOICES
from factors.services import studies
from factors.views.studies import study_for
from portal.access import Request, Who, allow
from portal.files import store
from portal.refusals import Refused
from portal.tables.sheets import open_sheets
from portal.ui.forms import Form, posted

_PREVIEW_ROWS = 6
_COLUMNS = {
    "start": "Start of the call",
    "calling_number": "Calling number",
    "called_number": "Called number",
    "duration": "Duration",
    "end_user": "What shows the end user's format",
    "direction": "Direction (optional)",
    "cic": "Carrier Identification Code (optional)",
}


class _MappingForm(Form):
    ip_values = forms.CharField(
        label="Values that mean IP",
        max_length=500,
        help_text="Separated by commas. A * stands for any text, as in sip-*. Any other value is TDM.",
    )
    originating_values = forms.CharField(
        label="Values of the direction column that mean originating",
        max_length=500,
        required=False,
        help_text="Any other value is terminating. Leave it blank if the column says originating and terminating.",
    )
    holds = forms.ChoiceField(
        label="Calls with no stated direction are", choices=DIRECTION_CHOICES, widget=forms.RadioSelect
    )
    unit = forms.ChoiceField(
        label="A duration that is a plain number is in",
        choices=[("seconds", "Seconds"), ("minutes", "Minutes")],
        widget=forms.RadioSelect,
    )
    has_header = forms.BooleanField(label="The first row above is a header", required=False)

    def __init__(self, *args: Any, top: list[str], **kwargs: Any) -> None:
        choices = [("", "None"), *((n, f"{n + 1}: {cell[:30]}") for n, cell in enumerate(top))]
        columns: dict[str, forms.Field] = {
            name: forms.TypedChoiceField(
                label=label, choices=choices, coerce=int, empty_value=None, required="optional" not in label
            )
            for name, label in _COLUMNS.items()
        }
        super().__init__(*args, first=columns, **kwargs)

    def mapping(self) -> Mapping:
        given = self.cleaned_data
        positions = {
            given["unit"] if name == "duration" else name: given[name] for name in _COLUMNS if given[name] is not None
        }
        if len(set(positions.values())) < len(positions):
            raise Refused("Each column can stand for one thing only.")
        ip, originating = (
            [v.strip() for v in given[name].split(",") if v.strip()] for name in ("ip_values", "originating_values")
        )
        if not ip:
            raise Refused("Give at least one value that means IP.", field="ip_values")
        return Mapping(positions, given["has_header"], ip, originating)


def _initial(known: dict[str, Any]) -> dict[str, Any]:
    positions = known["positions"]
    unit = "minutes" if "minutes" in positions else "seconds"
    lists = {name: ", ".join(known.get(name, ())) for name in ("ip_values", "originating_values")}
    return {
        **positions,
        "duration": positions.get(unit, positions.get("duration")),
        "unit": unit,
        "has_header": known["has_header"],
        **lists,
    }


@allow(Who.SIGNED_IN)
def map_columns(request: Request, pk: int, file: UUID) -> HttpResponse:
    study = study_for(request, pk)
    upload = get_object_or_404(study.files, pk=file)
    if not studies.may_change(study, request.user):
        raise PermissionDenied("Only the side that started this study can change it.")
    try:
        with store.on_disk(upload) as path, open_sheets(path, upload.name, scratch=settings.SCRATCH_DIR) as sheets:
            sheet = max(sheets, key=lambda sheet: len(sheet.head))
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect(study)
    top, signature = call_layouts.top_row(sheet), call_layouts.signature(sheet)
    guess = {"positions": CALLS.locate(top.cells), "has_header": call_layouts.looks_like_header(top)}
    initial = _initial(study.settings["mappings"].get(signature, guess))
    initial["holds"] = study.settings["file_directions"].get(str(file), study.settings["directions"][0])
    form = posted(_MappingForm, request, initial, top=top.cells)
    if form.is_valid():
        with form.showing_refusals():
            directions = {str(file): form.cleaned_data["holds"]}
            return redirect(
                studies.save_mapping(study, signature, form.mapping(), by=request.user, directions=directions)
            )
    preview = [record.cells for record in sheet.head if record.line >= top.line][:_PREVIEW_ROWS]
    return render(request, "factors/mapping.html", {"form": form, "about": study, "upload": upload, "preview": preview})
