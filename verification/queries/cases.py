"""What is read about one case: its timeline, its deadlines and its records."""

from django.db.models import QuerySet

from verification.models import Case, Event
from verification.rules import clocks


def timeline(case: Case, *, private: bool) -> QuerySet[Event]:
    """A case's events, oldest first. `private` includes those that only staff see."""
    events = case.events.select_related("by", "entry", "trail_entry").prefetch_related("files")
    return events if private else events.exclude(kind__in=Event.PRIVATE)


def deadlines(case: Case) -> dict[str, object]:
    """The deadline of each clock that has a due date, by the clock's name."""
    book = case.account.tariff.book
    return {name: book.deadline(due) for name, due in clocks.dates(case.progress).items() if due}


def has_new_records(case: Case) -> bool:
    """Whether the carrier has uploaded records since it last said that they were complete."""
    latest = case.events.filter(kind__in=("upload", "provide_records")).last()
    return latest is not None and latest.kind == "upload"
