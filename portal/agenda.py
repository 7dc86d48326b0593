"""What a user must do, and by when. Each app adds its own in `agenda.items(user)` and `agenda.dates(user)`."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

from portal.deadlines import Deadline
from portal.discovery import provided
from portal.models import User

_NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Item:
    title: str
    detail: str
    deadline: Deadline | None
    button: str
    link: str


@dataclass(frozen=True)
class Date:
    """Days in the user's calendar. The key stays the same when the deadline moves."""

    key: str
    title: str
    first_day: date
    deadline: Deadline
    link: str


def dates_for(user: User) -> list[Date]:
    return [entry for dates_of in provided("agenda", "dates") for entry in dates_of(user)]


def for_user(user: User) -> list[Item]:
    """Most urgent first."""
    items = [item for items_of in provided("agenda", "items") for item in items_of(user)]
    return sorted(items, key=lambda item: item.deadline.passes_at if item.deadline else _NEVER)
