"""What a user must do, and by when. Each app registers its own `ITEMS`, `DATES` and `STEPS`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime

from django.urls import reverse

from portal.deadlines import Deadline
from portal.models import Carrier, Company, Membership, User
from portal.registry import Registry
from portal.services import people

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


@dataclass(frozen=True, order=True)
class Step:
    """One line of the first-run checklist."""

    position: int
    title: str
    done: bool
    link: str | None
    """None until an earlier step makes it possible."""
    needs: str = "a tariff"
    """What that earlier step provides."""
    optional: bool = False
    """Only some companies need it, so the checklist ends without it."""


ITEMS = Registry[Callable[[User], Iterable[Item]]]()
DATES = Registry[Callable[[User], Iterable[Date]]]()
STEPS = Registry[Callable[[], Iterable[Step]]]()


def setup_steps(user: User) -> list[Step]:
    """The checklist, for as long as an admin has something left on it."""
    if not user.is_admin:
        return []
    has_details = bool(Company.current().contact)
    has_invited = Membership.objects.exclude(user__in=people.uninvited()).exists()
    invite_page = None
    if people.uninvited().exists():
        invite_page = reverse("people")
    elif Carrier.objects.exists():
        invite_page = reverse("carriers")
    steps = [
        Step(1, "Give the company's details", has_details, reverse("company")),
        Step(7, "Invite the carriers' people", has_invited, invite_page, needs="a carrier"),
    ]
    for steps_of_app in STEPS:
        steps.extend(steps_of_app())
    if all(step.done or step.optional for step in steps):
        return []
    return sorted(steps)


def dates_for(user: User) -> list[Date]:
    """All that goes in the user's calendar feed."""
    return [entry for dates_of in DATES for entry in dates_of(user)]


def for_user(user: User) -> list[Item]:
    """All that the user must do, most urgent first."""
    items = [item for items_of in ITEMS for item in items_of(user)]
    return sorted(items, key=lambda item: item.deadline.passes_at if item.deadline else _NEVER)
