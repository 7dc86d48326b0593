"""What every change to a case shares: its lock, its line on the timeline and the trail, its letter and its notice."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, date, datetime
from decimal import Decimal

from django.db import transaction
from django.template.loader import render_to_string

from factors.models import LedgerEntry
from factors.services.timers import catch_up, lock, set_timer
from portal import clock, notices, trail
from portal.models import Carrier, Upload, User
from portal.services import threads
from verification.models import Attachment, Case, Event
from verification.queries.cases import deadlines
from verification.rules import clocks
from verification.rules.machine import Progress, Side

TIMER = "case"
_LETTERS = {
    "request": "request",
    "contact": "deviation",
    "accept": "outcome",
    "agree": "outcome",
    "complete_audit": "outcome",
    "find_insufficient": "outcome",
    "records_passed": "outcome",
    "withdraw": "outcome",
    "strike": "struck",
    "correct_audit": "corrected",
}
"""The letter that goes with each kind of event that has one."""


side_of = threads.side_of


def require_party(user: User, case: Case) -> None:
    """Let through only staff and the filers of the case's carrier."""
    threads.require_party(user, case.account.carrier_id)


@contextmanager
def locked(case: Case, by: User) -> Iterator[Case]:
    """A fresh copy of the case in a transaction that holds its account, after any timer that was due has fired."""
    require_party(by, case)
    catch_up(case.account)
    with transaction.atomic():
        account = lock(case.account_id)
        yield account.cases.get(pk=case.pk)


def advance(case: Case, progress: Progress, day: date) -> None:
    """Save the case where it stands after `day`, and set its timer."""
    if progress.state != case.state:
        case.proposal = None
    for name, value in asdict(progress).items():
        setattr(case, name, value)
    case.version += 1
    case.closed_on = None if case.is_open else day
    case.due_at = case.deadline.passes_at if case.deadline else None
    case.save()
    set_timer(case.account, TIMER, clocks.next_timer_day(progress, day))


def record(
    case: Case,
    kind: str,
    *,
    by: User | None,
    at: datetime | None = None,
    files: Sequence[Upload] = (),
    text: str = "",
    method: str = "",
    late: bool = False,
    until: date | None = None,
    pvuc: Decimal | None = None,
    pvuc3: Decimal | None = None,
    entry: LedgerEntry | None = None,
    letter: str = "",
) -> Event:
    """Add an event to the case's timeline and the trail, with its files and any letter that its kind has."""
    event = Event(
        case=case,
        kind=kind,
        at=at or clock.now(),
        by=by,
        side=side_of(by),
        text=text,
        method=method,
        late=late,
        until=until,
        pvuc=pvuc,
        pvuc3=pvuc3,
        entry=entry,
        letter=letter,
    )
    if kind in _LETTERS:
        context = {"case": case, "event": event, "terms": case.terms, "clocks": deadlines(case)}
        event.letter = render_to_string(f"verification/letters/{_LETTERS[kind]}.txt", context).strip()
    action = f"case: {event.get_kind_display().lower()}"
    event.trail_entry = trail.record(action, case, carrier=case.account.carrier, by=by, **hashed_facts(event, files))
    event.save()
    Attachment.objects.bulk_create(Attachment(event=event, upload=upload) for upload in files)
    return event


def hashed_facts(event: Event, files: Iterable[Upload]) -> dict[str, object]:
    """What the trail's hash covers."""
    facts = {name: getattr(event, name) for name in ("text", "method", "until", "pvuc", "pvuc3", "letter")}
    facts["at"] = event.at.astimezone(UTC)
    facts["files"] = sorted(f"{upload.sha256} {upload.name}" for upload in files)
    return {name: value for name, value in facts.items() if value not in (None, "", [])}


def announce(event: Event) -> None:
    """Tell of an event each side that did not cause it. The carrier is also sent every letter."""
    sides: tuple[Side, ...] = ("carrier", "company")
    for side in sides:
        if side != event.side or (event.letter and side == "carrier"):
            tell(event.case, side, "case_event", key=str(event.pk), event=event)


def tell(case: Case, side: Side, template: str, *, key: str, **context: object) -> None:
    """Send a notice to one side. The Company's goes to the case's owner, or to all staff if it has no active one."""
    to: Carrier | Iterable[User] = case.account.carrier
    if side == "company":
        to = [case.owner] if case.owner and case.owner.is_active and case.owner.is_staff else notices.staff()
    notices.send(template, to=to, key=key, link=case.get_absolute_url(), case=case, side=side, **context)
