"""A tariff's settings for a reader: grouped, in plain words, beside their clauses."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any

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


def explained(terms: Terms, assumed: Collection[str] = ()) -> list[Setting]:
    settings = []
    for name, field in Terms.model_fields.items():
        about: Any = field.json_schema_extra
        if about and field.title and field.description:
            clause = terms.cite(about["topic"]) if about["topic"] in terms.clauses else ""
            value = in_words(getattr(terms, name))
            settings.append(
                Setting(name, about["group"], field.title, field.description, clause, value, name in assumed)
            )
    return settings


def differences(old: Terms, new: Terms) -> list[tuple[str, str, str]]:
    """Each setting or clause that differs: its title, and the old and new value."""
    pairs = zip(explained(old), explained(new), strict=True)
    found = [(a.title, a.value, b.value) for a, b in pairs if getattr(old, a.name) != getattr(new, b.name)]
    topics = sorted(topic for topic in old.clauses | new.clauses if old.clauses.get(topic) != new.clauses.get(topic))
    return [*found, *((f"Clause on {topic.replace('_', ' ')}", old.cite(topic), new.cite(topic)) for topic in topics)]


def in_words(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(in_words, value))
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, date):
        return long_date(value)
    text = str(value)
    return "PVU" if text == "pvu" else text[:1].upper() + text[1:]
