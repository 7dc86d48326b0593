"""The form for a tariff's settings. Its fields come from `Terms`, so a new setting appears here by itself."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, Literal, get_args, get_origin

from django import forms
from pydantic import ValidationError

from factors.documents.explained import Setting, explained, in_words
from factors.rules.terms import Method, Terms
from portal.ui.forms import DayField, Form

_TOPICS = {
    "rating": "Rating",
    "pvuc": "The carrier's factor",
    "pvut": "The Company's factor",
    "factor_method": "The factor method",
    "call_detail_method": "The call-detail method",
    "third_party": "Third-party traffic",
    "default": "No factor filed",
    "updates": "Quarterly updates",
    "verification": "Verification requests",
    "review": "Review and audit",
}


def _field(setting: Setting) -> forms.Field:
    kind = Terms.model_fields[setting.name].annotation
    about = setting.description
    if setting.clause:
        about += f" {setting.clause}."
    if setting.assumed:
        about += " Assumed: not in the tariff's text."
    shared: dict[str, Any] = {"label": setting.title, "help_text": about}
    if setting.name == "methods":
        choices = [(method, in_words(method)) for method in get_args(Method)]
        return forms.MultipleChoiceField(choices=choices, widget=forms.CheckboxSelectMultiple, **shared)
    if get_origin(kind) is Literal:
        return forms.ChoiceField(choices=[(value, in_words(value)) for value in get_args(kind)], **shared)
    if kind is bool:
        return forms.BooleanField(required=False, **shared)
    if kind == Decimal | None:
        return forms.DecimalField(required=False, **shared)
    fields: dict[Any, type[forms.Field]] = {int: forms.IntegerField, Decimal: forms.DecimalField, date: DayField}
    return fields.get(kind, forms.CharField)(**shared)


class RevisionForm(Form):
    starts_on = DayField(label="Starts on")
    citation = forms.CharField(
        label="Citation", max_length=300, help_text="The tariff page and revision that make this change."
    )
    page = forms.FileField(
        label="The tariff page as a PDF (optional)",
        required=False,
        allow_empty_file=True,
        widget=forms.FileInput({"accept": ".pdf"}),
    )

    def __init__(self, *args: Any, terms: Terms, assumed: list[str], initial: dict[str, Any], **kwargs: Any) -> None:
        self._settings = explained(terms, assumed)
        fields = {setting.name: _field(setting) for setting in self._settings}
        fields |= {
            f"clause_{topic}": forms.CharField(label=label, required=False, max_length=40, strip=False)
            for topic, label in _TOPICS.items()
        }
        clauses = {f"clause_{topic}": clause for topic, clause in terms.clauses.items()}
        super().__init__(*args, first=fields, initial={**dict(terms), **clauses, **initial}, **kwargs)

    def groups(self) -> Iterator[tuple[str, list[forms.BoundField]]]:
        yield "This revision", [self[name] for name in self.base_fields]
        for group, settings in groupby(self._settings, lambda setting: setting.group):
            yield group, [self[setting.name] for setting in settings]
        yield "Clauses, as written after the section", [self[f"clause_{topic}"] for topic in _TOPICS]

    def clean(self) -> dict[str, Any]:
        """Gather the settings and clauses into one value, `terms`."""
        given = self.cleaned_data
        if self.errors:
            return given
        clauses = {}
        for topic in _TOPICS:
            if clause := given.pop(f"clause_{topic}").strip():
                clauses[topic] = clause
        settings = {setting.name: given.pop(setting.name) for setting in self._settings}
        try:
            given["terms"] = Terms(clauses=clauses, **settings)
        except ValidationError as error:
            self._show_findings(error)
        return given

    def _show_findings(self, error: ValidationError) -> None:
        for finding in error.errors():
            cause = finding["msg"].removeprefix("Value error, ").replace("Input should", "This must")
            sentence = f"{cause[0].upper()}{cause[1:]}."
            name = str(finding["loc"][0]) if finding["loc"] else None
            if name in self.fields:
                self.add_error(name, f"{self.fields[name].label}: {sentence}")
            else:
                self.add_error(None, sentence)
