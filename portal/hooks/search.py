"""One search box for everything. Each app registers one of the `FINDERS`."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from portal.models import User
from portal.registry import Registry

MOST_HITS = 20


class Hit(NamedTuple):
    title: str
    detail: str
    link: str


FINDERS = Registry[Callable[[User, str], Iterable[Hit]]]()


def number_in(text: str, letter: str) -> int:
    """The 12 of `F-000012`, `f12` or `12`. Otherwise 0, which is nobody's number."""
    match = re.fullmatch(rf"(?:{letter}[- ]?)?([0-9]{{1,12}})", text, re.IGNORECASE)
    return int(match[1]) if match else 0


def find(user: User, text: str) -> list[Hit]:
    """Every app's hits among what this user may see."""
    if not text:
        return []
    return [hit for finder in FINDERS for hit in finder(user, text)]
