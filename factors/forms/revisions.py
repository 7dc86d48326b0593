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
    about = " ".join(
        [
            setting.description,
            *[f"{setting.clause}."] * bool(setting.clause),
            *["Assumed: not in the tariff's text."] * setting.assumed,
        ]
    )
    shared: dict[str, Any] = {"label": setting.title, "help_text": about}
    if setting.name == "methods":
        choices = [(method, in_words(method)) for method in get_args(Method)]
        return forms.MultipleChoiceField(choices=choices, widget=forms.CheckboxSelectMultiple, **shared)
    if get_origin(kind) is Literal:
        return forms.ChoiceField(choices=[(value, in_words(value)) for value in get_args(kind)], **shared)
    if kind is bool:
        return forms.BooleanField(required=False, **shared)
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
        given = self.cleaned_data
        if not self.errors:
            clauses = {topic: clause for topic in _TOPICS if (clause := given.pop(f"clause_{topic}").strip())}
            try:
                given["terms"] = Terms(clauses=clauses, **{each.name: given.pop(each.name) for each in self._settings})
            except ValidationError as error:
                for finding in error.errors():
                    cause = finding["msg"].removeprefix("Value error, ").replace("Input should", "This must")
                    name = str(finding["loc"][0]) if finding["loc"] else None
                    label = f"{self.fields[name].label}: " if name in self.fields else ""
                    self.add_error(name if label else None, f"{label}{cause[0].upper()}{cause[1:]}.")
        return given
