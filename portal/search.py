"""One search box for everything. Each app's `search.find(user, text)` adds what it knows."""

import re
from typing import NamedTuple

from portal.discovery import provided
from portal.models import User

MOST_HITS = 20


class Hit(NamedTuple):
    title: str
    detail: str
    link: str


def number_in(text: str, letter: str) -> int:
    """The 12 of `F-000012`, `f12` or `12`. Otherwise 0, which is nobody's number."""
    match = re.fullmatch(rf"(?:{letter}[- ]?)?([0-9]{{1,12}})", text, re.IGNORECASE)
    return int(match[1]) if match else 0


def find(user: User, text: str) -> list[Hit]:
    return [hit for find_in in provided("search", "find") for hit in find_in(user, text)] if text else []
