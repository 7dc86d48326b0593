"""What is typed in a dispute."""

import re
from decimal import Decimal
from typing import Any
from uuid import uuid4

from django import forms

from portal.formats import dollars
from portal.tables.values import Unreadable
from portal.ui.file_fields import FilesField
from portal.ui.forms import CellField, Form, LongTextField
from rating.documents import Entry
from rating.models import Dispute
from rating.rules.pricing import Line

_DOLLARS = re.compile(r"\$?\s*((?:[0-9]{1,3}(?:,[0-9]{3}){1,4}|[0-9]{1,13})(?:\.[0-9]{1,2})?|\.[0-9]{1,2})")


def _read_dollars(text: str) -> Decimal | None:
    if not text:
        return None
    match = _DOLLARS.fullmatch(text)
    if match is None:
        raise Unreadable("is not an amount in dollars and cents, such as 1,250.00")
    return Decimal(match[1].replace(",", ""))


class DisputeForm(Form):
    amount = CellField(_read_dollars, label="Amount in dispute ($)")
    reason = forms.ChoiceField(label="What is wrong?", choices=Dispute.Reason, widget=forms.RadioSelect)
    text = LongTextField(label="Explain it", max_length=10_000, help_text="Say what you expected, and why.")
    attachments = FilesField(label="Files (optional)")
    key = forms.UUIDField(widget=forms.HiddenInput, label="Key", initial=uuid4)

    def __init__(self, *args: Any, lines: list[Line], **kwargs: Any) -> None:
        entries = [Entry(line, []) for line in lines]
        chosen = forms.TypedMultipleChoiceField(
            label="Lines (optional)",
            help_text="Tick none to dispute the statement as a whole.",
            choices=[
                (position, f"{entry.title}. {entry.label}: {dollars(entry.line.amount)}")
                for position, entry in enumerate(entries)
                if entry.line.amount > 0
            ],
            coerce=int,
            required=False,
            widget=forms.CheckboxSelectMultiple,
        )
        super().__init__(*args, first={"lines": chosen}, **kwargs)


class AnswerForm(Form):
    answer = forms.ChoiceField(
        label="Answer",
        choices=[
            ("credit", "Grant a credit"),
            ("correction", "The usage, rate or factor has been corrected"),
            ("denial", "Deny it"),
        ],
        widget=forms.RadioSelect,
    )
    credit = CellField(_read_dollars, label="Credit ($)", required=False, help_text="Up to the amount disputed.")
    text = LongTextField(label="Reason", max_length=10_000, help_text="The carrier sees this.")

    def clean(self) -> None:
        answer, credit = self.cleaned_data.get("answer"), self.cleaned_data.get("credit")
        if answer == "credit" and credit is None and "credit" not in self.errors:
            self.add_error("credit", "Give the amount of the credit.")
        elif answer and answer != "credit" and credit:
            self.add_error("credit", "Leave the credit blank, or choose “Grant a credit”.")


class ReasonForm(Form):
    text = LongTextField(label="Reason", max_length=10_000, help_text="Both sides see this.")
