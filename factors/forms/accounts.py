"""What staff enter for an account."""

from typing import Any
from uuid import uuid4

from django import forms

from factors.forms.fields import percent_field, precision
from factors.models import Basis
from factors.rules.terms import Terms
from portal.ui.correcting import PreviewedForm
from portal.ui.file_fields import FilesField
from portal.ui.forms import DayField, Form, LongTextField


class DayForm(Form):
    on = DayField(label="What was in force on", required=False)


class WaiverForm(Form):
    ends_on = DayField(label="Last day to file", help_text="The waiver starts now and includes all of this day.")
    reason = LongTextField(label="Reason", help_text="The carrier sees this.")


class PvutForm(PreviewedForm):
    starts_on = DayField(label="Starts on", help_text="Today or later. Only the first value may start in the past.")
    reason = LongTextField(label="Basis (optional)", required=False, rows=2)

    def __init__(self, *args: Any, terms: Terms, of_account: bool, **kwargs: Any) -> None:
        blank = " Blank returns this account to the tariff's value." if of_account else ""
        about = f"The Company's own VoIP percentage. {precision(terms.pvut_places)}{blank}"
        super().__init__(*args, first={"value": percent_field(f"{terms.pvut_name} (%)", about)}, **kwargs)


class PiuForm(Form):
    value = percent_field(
        "PIU (%)", "It splits usage of unknown jurisdiction, and is never changed to account for VoIP."
    )
    starts_on = DayField(label="Starts on", help_text="Today or later. Only the first value may start in the past.")
    reason = LongTextField(label="Basis (optional)", required=False, rows=2)


class ContractForm(Form):
    value = percent_field("Contract PVU (%)", "It replaces the tariff's formulas. Blank returns these days to them.")
    starts_on = DayField(label="First day", help_text="Statements already issued for these days get draft adjustments.")
    ends_on = DayField(label="Last day (optional)", required=False)
    reference = forms.CharField(label="Agreement", max_length=200, help_text="The carrier sees this in the working.")


class LetterForm(Form):
    received_on = DayField(label="Received on", help_text="The window rules judge the filing by this day.")
    basis = forms.ChoiceField(label="What is it based on?", choices=Basis, widget=forms.RadioSelect)
    evidence = FilesField(label="The letter or e-mail, and its evidence")
    note = LongTextField(label="Note (optional)", required=False, rows=2, help_text="The carrier sees this.")
    key = forms.UUIDField(widget=forms.HiddenInput, label="Key", initial=uuid4)
