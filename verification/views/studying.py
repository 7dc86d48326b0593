"""Running a study on a case's records."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect

from factors.forms.fields import QuarterField
from factors.services import studies
from portal.access import Request, Who, allow
from portal.models import Upload
from portal.ui.forms import Form, form_page, posted
from verification.views.case import case_for


class _StudyForm(Form):
    quarter = QuarterField()

    def __init__(self, *args: Any, tables: list[Upload], **kwargs: Any) -> None:
        choices = [(upload.pk, upload.name) for upload in tables]
        chosen = forms.MultipleChoiceField(label="Files", choices=choices, widget=forms.CheckboxSelectMultiple)
        super().__init__(*args, first={"files": chosen}, **kwargs)


@allow(Who.STAFF)
def study_records(request: Request, pk: int) -> HttpResponse:
    case = case_for(request, pk)
    records = studies.tables_among(
        upload for event in case.events.prefetch_related("files") for upload in event.files.all()
    )
    tables = [*records, *studies.tables_among(case.filing.evidence)]
    initial = {"quarter": case.filing.covers, "files": [upload.pk for upload in records or tables]}
    form = posted(_StudyForm, request, initial, tables=tables)
    if form.is_valid():
        files = [upload for upload in tables if str(upload.pk) in form.cleaned_data["files"]]
        study = studies.for_audit(
            case.account,
            files,
            quarter=form.cleaned_data["quarter"],
            series=str(case),
            back=case.get_absolute_url(),
            by=request.user,
        )
        return redirect(study)
    intro = (
        "The carrier does not see this study." if tables else "This case holds no call detail or subscription file yet."
    )
    return form_page(request, form, "Study the records", button="Start the study", about=case, intro=intro)
