"""Time zones as files and people name them."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from portal.tables.values import Unreadable

_HOURS = {"z": 0, "utc": 0, "gmt": 0, "edt": -4, "est": -5, "cdt": -5, "cst": -6}
_HOURS |= {"mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
OFFSET = rf"(?:utc|gmt)?[+-]\d\d(?::?[0-5]\d)?|{'|'.join(_HOURS)}"
"""What can follow a time of day."""

_REGIONS = {
    "UTC": "utc gmt zulu",
    "America/New_York": "eastern et est edt",
    "America/Chicago": "central ct cst cdt",
    "America/Denver": "mountain mt mst mdt",
    "America/Los_Angeles": "pacific pt pst pdt",
}
BY_WORD = {word: name for name, words in _REGIONS.items() for word in words.split()}
"""A column headed EST holds summer's times too, so a word for a whole file means its region."""


def read_offset(text: str) -> timedelta:
    """Of one time: `-04`, `+05:30`, `Z`, `EDT`."""
    if text.lower() in _HOURS:
        return timedelta(hours=_HOURS[text.lower()])
    signed = text.lower().lstrip("utcgm").replace(":", "")
    size = timedelta(hours=int(signed[1:3]), minutes=int(signed[3:] or "0"))
    return -size if signed.startswith("-") else size


def read_zone(text: str) -> tzinfo:
    """Of a whole file: `UTC`, `Eastern`, `America/Chicago`, or a fixed `-05:00` or `UTC-5`."""
    name = text.strip()
    if fixed := re.fullmatch(r"(?i)(?:utc|gmt)? ?([+-])(\d|0\d|1[0-4])(?::?([03]0|45))?", name):
        return timezone(read_offset(f"{fixed[1]}{int(fixed[2]):02}{fixed[3] or ''}"))
    try:
        return ZoneInfo(BY_WORD.get(name.lower().removesuffix(" time"), name))
    except (KeyError, ValueError, OSError):
        raise Unreadable("is not a time zone such as UTC or America/Chicago") from None
