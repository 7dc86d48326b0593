from typing import Any

from django import forms

from factors.forms.fields import filing_fields
from factors.models import Basis
from factors.rules.terms import Terms
from factors.services.filings import ATTESTATION
from portal.ui.file_fields import FilesField
from portal.ui.forms import Form, LongTextField


class DraftForm(Form):
    """Nothing is required here, since a draft saves in any state."""

    basis = forms.ChoiceField(label="What is it based on?", choices=Basis, required=False, widget=forms.RadioSelect)
    evidence = FilesField(
        label="Evidence", help_text="The portal computes your factor from call detail or an FCC subscription file."
    )
    note = LongTextField(label="Note to the Company (optional)", required=False, rows=2)

    def __init__(self, *args: Any, terms: Terms, **kwargs: Any) -> None:
        super().__init__(*args, first=filing_fields(terms), field_order=["evidence"], **kwargs)


class SubmitForm(Form):
    key = forms.UUIDField(widget=forms.HiddenInput, label="Draft")
    seen = forms.CharField(widget=forms.HiddenInput, label="Draft")
    attested = forms.BooleanField(required=False, label=ATTESTATION)
