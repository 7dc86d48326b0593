"""The demo's invented past, made through the real services. Each app registers one of the `HISTORIES`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import groupby
from operator import attrgetter

from django.conf import settings
from django.db import transaction
from django.db.models import F

from portal import clock, jobs
from portal.hooks import sweep
from portal.models import Notice, User
from portal.registry import Registry
from portal.services import company, people

EMAILS = {"carrier": "carrier@demo.example", "staff": "staff@demo.example", "admin": "admin@demo.example"}
EARLIEST = date(2014, 1, 1)
_FOUNDED = date(2013, 6, 1)
_BETWEEN_EVENTS = timedelta(seconds=437)
"""Not a round number, so that the times of one day look natural."""


@dataclass(frozen=True)
class Cast:
    """What an app needs to tell its part: the day the visitor arrives, and the Company's people."""

    start: date
    admin: User
    staff: User


@dataclass(frozen=True)
class Event:
    day: date
    happen: Callable[[], object]


@dataclass(frozen=True)
class Calendar:
    """The days that the demo needs from the app that knows the windows."""

    start_day: Callable[[date], date]
    next_window: Callable[[date], date]


HISTORIES = Registry[Callable[[Cast], Iterable[Event]]]()
CALENDAR = Registry[Calendar]()


def morning(day: date) -> datetime:
    return datetime.combine(day, time(9), settings.COMPANY_ZONE)


@transaction.atomic
def build(start: date) -> None:
    """Live through every event before `start`, with the timers running in between."""
    with clock.stopped_at(morning(_FOUNDED)):
        name = "Demo Telephone Company"
        admin = company.create_first_admin(company=name, name="Demo Admin", email=EMAILS["admin"], password=None)
        company.describe_company(name=name, address="1 Invented Street", contact="access@demo.example", by=admin)
        staff = people.add_staff(name="Demo Analyst", email=EMAILS["staff"], by=admin)
    cast = Cast(start, admin, staff)
    events = [event for history in HISTORIES for event in history(cast) if event.day < start]
    for day, same_day in groupby(sorted(events, key=attrgetter("day")), attrgetter("day")):
        with clock.stopped_at(morning(day)):
            sweep.run()
        for number, event in enumerate(same_day):
            with clock.stopped_at(morning(day) + _BETWEEN_EVENTS * number):
                event.happen()
                jobs.run_waiting()
    with clock.stopped_at(morning(start)):
        sweep.run()
    User.objects.update(last_login=morning(start))
    Notice.objects.update(mail_due_at=None)
    Notice.objects.filter(created_at__lt=morning(start) - timedelta(days=14)).update(read_at=F("created_at"))
