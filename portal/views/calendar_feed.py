"""Each user's private iCalendar feed. Its address is signed, so nothing secret is stored."""

from django.conf import settings
from django.core import signing
from django.db import transaction
from django.db.models import F
from django.urls import reverse
from icalendar import Calendar, Event

from portal import clock, trail
from portal.deadlines import DAY
from portal.hooks import agenda
from portal.models import Company, User

_SALT = "calendar-feed"


def address(user: User) -> str:
    token = signing.Signer(salt=_SALT, sep=".").sign(f"{user.pk}-{user.feed_version}")
    return settings.PORTAL_URL + reverse("calendar_feed", args=[token])


def owner(token: str) -> User | None:
    try:
        pk, version = signing.Signer(salt=_SALT, sep=".").unsign(token).split("-")
    except signing.BadSignature:
        return None
    return User.objects.filter(pk=pk, feed_version=int(version), is_active=True).first()


@transaction.atomic
def reset(user: User, *, by: User) -> None:
    """End the old address."""
    User.objects.filter(pk=user.pk).update(feed_version=F("feed_version") + 1)
    trail.record("calendar feed reset", user.email, carrier=None, by=by)


def as_ical(user: User) -> bytes:
    calendar = Calendar()
    calendar.add("prodid", "-//Factor Portal//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", f"{Company.current()} factor deadlines")
    for entry in agenda.dates_for(user):
        event = Event()
        event.add("uid", f"{entry.key}@{settings.PORTAL_HOST}")
        event.add("dtstamp", clock.now())
        event.add("summary", entry.title)
        event.add("description", f"Until {entry.deadline}.")
        event.add("url", settings.PORTAL_URL + entry.link)
        event.add("dtstart", entry.first_day)
        event.add("dtend", entry.deadline.day + DAY)
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())
