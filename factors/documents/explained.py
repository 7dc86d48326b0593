"""A tariff's settings for a reader: grouped, in plain words, beside their clauses."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from factors.rules.terms import Terms
from portal.formats import long_date


@dataclass(frozen=True)
class Setting:
    name: str
    group: str
    title: str
    description: str
    clause: str
    value: str
    assumed: bool


def explained(terms: Terms, assumed: Collection[str] = (), not_in_text: Collection[str] = ()) -> list[Setting]:
    """A setting that is `not_in_text` cites no clause, even once an admin has confirmed it."""
    settings = []
    for name, field in Terms.model_fields.items():
        about: Any = field.json_schema_extra
        if about and field.title and field.description:
            clause = terms.cite(about["topic"]) if about["topic"] in terms.clauses else ""
            if name in assumed or name in not_in_text:
                clause = "Not in the tariff's text"
            value = in_words(getattr(terms, name))
            settings.append(
                Setting(name, about["group"], field.title, field.description, clause, value, name in assumed)
            )
    return settings


class Difference(NamedTuple):
    title: str
    old: str
    new: str


def differences(old: Terms, new: Terms) -> list[Difference]:
    """Each setting or clause that differs."""
    found = []
    for before, after in zip(explained(old), explained(new), strict=True):
        if getattr(old, before.name) != getattr(new, after.name):
            found.append(Difference(before.title, before.value, after.value))
    for topic in sorted(old.clauses | new.clauses):
        if old.clauses.get(topic) != new.clauses.get(topic):
            found.append(Difference(f"Clause on {topic.replace('_', ' ')}", old.cite(topic), new.cite(topic)))
    return found


def in_words(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(in_words, value))
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, date):
        return long_date(value)
    text = str(value)
    return "PVU" if text == "pvu" else text[:1].upper() + text[1:]
