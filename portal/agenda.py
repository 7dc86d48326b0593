"""What a user must do, and by when. Each app's `agenda.items(user)` adds its own."""

from dataclasses import dataclass
from datetime import UTC, datetime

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


def for_user(user: User) -> list[Item]:
    """Most urgent first."""
    items = [item for items_of in provided("agenda", "items") for item in items_of(user)]
    return sorted(items, key=lambda item: item.deadline.passes_at if item.deadline else _NEVER)
