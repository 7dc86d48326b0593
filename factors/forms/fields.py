"""Fields that several forms share."""

from typing import Any

from django import forms

from factors.rules.quarters import Quarter
from factors.rules.terms import Terms
from portal.formats import count
from portal.refusals import Refused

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


def filing_fields(terms: Terms) -> dict[str, forms.Field]:
    """The factors, and the PIU where the tariff takes it with them."""
    fields = factor_fields(terms)
    if terms.carriers_file_piu:
        fields["piu"] = percent_field(
            "PIU (%, optional)",
            f"The Percent Interstate Usage, which splits minutes of unknown jurisdiction. {precision(0)}"
            " Blank leaves the PIU as it is.",
        )
    return fields
