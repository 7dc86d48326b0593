from typing import Any
from uuid import uuid4

from django import forms

from factors.models import Basis
from factors.rules.quarters import Quarter
from factors.rules.terms import Terms
from factors.services.filings import ATTESTATION
from portal.formats import count
from portal.refusals import Refused
from portal.ui.file_fields import FilesField
from portal.ui.forms import DayField, Form, LongTextField

DIRECTION_CHOICES = [
    ("originating", "Originating: from the Company's end users"),
    ("terminating", "Terminating: to the Company's end users"),
]


class QuarterField(forms.Field):
    def __init__(self) -> None:
        super().__init__(
            label="Quarter to study", help_text="Such as 2026Q3.", widget=forms.TextInput({"class": "short"})
        )

    def to_python(self, value: Any) -> Quarter:
        try:
            return Quarter.parse(value or "")
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


def percent_field(label: str, help_text: str = "", *, required: bool = False) -> forms.CharField:
    """Text, not a number input: the rule reads it, and says what is wrong with it."""
    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off", "class": "short"})
    return forms.CharField(label=label, help_text=help_text, required=required, max_length=40, widget=widget)


def precision(places: int) -> str:
    return f"0 to 100, with up to {count(places, 'decimal place')}." if places else "A whole number from 0 to 100."


def factor_fields(terms: Terms) -> dict[str, forms.Field]:
    fields: dict[str, forms.Field] = {
        "pvuc": percent_field(
            f"{terms.pvuc_name} (%)",
            f"The carrier's Percent VoIP Usage: the share of in-state toll minutes that are in Internet Protocol (IP) "
            f"format at its own end users. {precision(terms.pvuc_places)}",
        )
    }
    if terms.takes_pvuc3:
        if terms.third_party == "pvu":
            effect = "This tariff bills that traffic by the PVU, so a PVUC3 is kept on record but changes no bill."
        else:
            effect = f"Blank ends any earlier PVUC3, and {terms.pvuc_name} then applies to that traffic. 0 is a value."
        fields["pvuc3"] = percent_field(
            "PVUC3 (%, optional)",
            f"A separate share for traffic with third-party providers behind the Company's tandem. {effect}",
        )
    return fields


class DraftForm(Form):
    """Nothing is required here, since a draft saves in any state."""

    basis = forms.ChoiceField(label="What is it based on?", choices=Basis, required=False, widget=forms.RadioSelect)
    evidence = FilesField(
        label="Evidence", help_text="The portal computes your factor from call detail or an FCC subscription file."
    )
    note = LongTextField(label="Note to the Company (optional)", required=False, rows=2)

    def __init__(self, *args: Any, terms: Terms, **kwargs: Any) -> None:
        super().__init__(*args, first=factor_fields(terms), **kwargs)


class SubmitForm(Form):
    key = forms.UUIDField(widget=forms.HiddenInput, label="Draft")
    seen = forms.CharField(widget=forms.HiddenInput, label="Draft")
    attested = forms.BooleanField(required=False, label=ATTESTATION)


class DayForm(Form):
    on = DayField(label="What was in force on", required=False)


class WaiverForm(Form):
    ends_on = DayField(label="Last day to file", help_text="The waiver starts now and includes all of this day.")
    reason = LongTextField(label="Reason", help_text="The carrier sees this.")


class PvutForm(Form):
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
