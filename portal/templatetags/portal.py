"""Filters and tags that every template has."""

from datetime import date, datetime, tzinfo
from decimal import Decimal
from typing import Any

from django import template
from django.urls import reverse

from portal import clock, formats
from portal.deadlines import Deadline
from portal.models import Correction

register = template.Library()
register.filter("changes_for", Correction.changes_for)
register.filter("count", formats.count)
register.filter("number", formats.grouped)
register.filter("dollars", formats.dollars)
register.filter("rate", formats.rate_in_dollars)
_TONES = {
    "good": {
        "in force",
        "filing",
        "agreed",
        "audit",
        "verified",
        "audited",
        "applied",
        "corrected",
        "credited",
        "granted",
    },
    "info": {"not yet in force", "awaiting_records", "in_review", "negotiating", "in_audit", "open"},
    "warn": {"default", "held"},
    "bad": {"zeroed", "struck", "problems"},
}


@register.filter
def percent(value: Decimal | None) -> str:
    return "None" if value is None else formats.percent(value)


@register.filter
def day(value: date) -> str:
    return formats.long_date(value)


@register.filter
def time_in(moment: datetime, zone: tzinfo) -> str:
    return formats.local_time(moment, zone)


@register.filter
def is_blank(cell: object) -> bool:
    """Whether a list's cell holds nothing, or only the dash that stands for nothing."""
    return str(cell).strip() in ("", "—")


@register.filter
def words(text: str) -> list[str]:
    return text.split()


@register.filter
def type_in_words(schema: dict[str, Any]) -> str:
    """The type of a JSON schema, for the API's page."""
    if "anyOf" in schema:
        return " or ".join(map(type_in_words, schema["anyOf"]))
    if "allOf" in schema:
        return " and ".join(map(type_in_words, schema["allOf"]))
    if "items" in schema:
        return f"list of {type_in_words(schema['items'])}"
    if "$ref" in schema:
        return str(schema["$ref"].split("/")[-1])
    if "enum" in schema:
        return " or ".join(choice or "blank" for choice in schema["enum"])
    return str(schema.get("format") or schema.get("type"))


@register.filter
def pairs(mapping: dict[str, Any] | str) -> list[tuple[str, Any]]:
    """`.items`, for a mapping that may have a key of that name."""
    return list(dict(mapping).items()) if isinstance(mapping, dict) else []


@register.filter
def tone(status: str) -> str:
    """The colour that goes with a status word."""
    for name, statuses in _TONES.items():
        if status in statuses:
            return name
    return ""


@register.filter
def cite(terms: Any, topic: str) -> str:
    return str(terms.cite(topic))


@register.filter
def countdown(deadline: Deadline) -> str:
    return deadline.countdown(clock.now())


@register.inclusion_tag("components/deadline.html")
def deadline(deadline: Deadline) -> dict[str, Any]:
    days = deadline.days_left(clock.now())
    if days < 0:
        urgency = "bad"
    elif days <= 5:
        urgency = "warn"
    else:
        urgency = "info"
    return {"deadline": deadline, "tone": urgency}


@register.inclusion_tag("components/nav_link.html", takes_context=True)
def nav_link(context: template.RequestContext, name: str, label: str, count: int = 0, also: str = "") -> dict[str, Any]:
    """A link to a section. It is marked as current on the pages under it, and under the paths listed in `also`."""
    link = reverse(name)
    path = context.request.path
    current = path == link or (link != "/" and path.startswith((link, *also.split())))
    return {"link": link, "label": label, "current": current, "count": count}


@register.inclusion_tag("components/nav_link.html", takes_context=True)
def tab(context: template.RequestContext, name: str, label: str, *arguments: object) -> dict[str, Any]:
    link = reverse(name, args=arguments)
    return {"link": link, "label": label, "current": context.request.path == link}
