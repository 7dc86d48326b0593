"""What every change to a case shares: its lock, its line on the timeline and the trail, its letter and its notice."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields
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
    _update(case, progress, day)
    case.save()
    set_timer(case.account, TIMER, clocks.next_timer_day(progress, day))


def advance_all(progress: Mapping[Case, Progress], day: date) -> None:
    """As `advance`, for many stored cases. Their timers are left to the caller."""
    for case in progress:
        _update(case, progress[case], day)
    changed = [*(field.name for field in fields(Progress)), "proposal", "version", "closed_on", "due_at"]
    Case.objects.bulk_create(progress, update_conflicts=True, unique_fields=["id"], update_fields=changed)


def _update(case: Case, progress: Progress, day: date) -> None:
    if progress.state != case.state:
        case.proposal = None
    for name, value in asdict(progress).items():
        setattr(case, name, value)
    case.version += 1
    case.closed_on = None if case.is_open else day
    case.due_at = case.deadline.passes_at if case.deadline else None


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
    _write_letter(event)
    facts = hashed_facts(event, files)
    event.trail_entry = trail.record(_trail_action(event), case, carrier=case.account.carrier, by=by, **facts)
    event.save()
    Attachment.objects.bulk_create(Attachment(event=event, upload=upload) for upload in files)
    return event


def record_all(events: Sequence[Event]) -> None:
    """As `record`, for many unsaved events that timers caused."""
    notes = []
    for event in events:
        _write_letter(event)
        notes.append(trail.Note(_trail_action(event), event.case, event.case.account.carrier, hashed_facts(event, ())))
    for event, trail_entry in zip(events, trail.record_all(notes, by=None), strict=True):
        event.trail_entry = trail_entry
    Event.objects.bulk_create(events)


def _write_letter(event: Event) -> None:
    if event.kind in _LETTERS:
        case = event.case
        context = {"case": case, "event": event, "terms": case.terms, "clocks": deadlines(case)}
        event.letter = render_to_string(f"verification/letters/{_LETTERS[event.kind]}.txt", context).strip()


def _trail_action(event: Event) -> str:
    return f"case: {event.get_kind_display().lower()}"


def hashed_facts(event: Event, files: Iterable[Upload]) -> dict[str, object]:
    """What the trail's hash covers."""
    facts = {name: getattr(event, name) for name in ("text", "method", "until", "pvuc", "pvuc3", "letter")}
    facts["at"] = event.at.astimezone(UTC)
    facts["files"] = sorted(f"{upload.sha256} {upload.name}" for upload in files)
    return {name: value for name, value in facts.items() if value not in (None, "", [])}


def announce(event: Event) -> None:
    """Tell of an event each side that did not cause it. The carrier is also sent every letter."""
    announce_all([event])


def announce_all(events: Sequence[Event]) -> None:
    """As `announce`, for many."""
    staff = notices.staff()
    to_carriers, to_staff = [], []
    for event in events:
        case = event.case
        key, link, context = str(event.pk), case.get_absolute_url(), {"case": case, "event": event}
        if event.side != "carrier" or event.letter:
            to_carriers.append(notices.Message(case.account.carrier, key, link, {**context, "side": "carrier"}))
        if event.side != "company":
            message = notices.Message(None, key, link, {**context, "side": "company"})
            to_staff.append((_owner_or(staff, case), message))
    notices.send_all("case_event", to_carriers)
    notices.send_all_to_staff("case_event", to_staff)


def tell(case: Case, side: Side, template: str, *, key: str, **context: object) -> None:
    """Send a notice to one side. The Company's goes to the case's owner, or to all staff if it has no active one."""
    to: Carrier | Iterable[User] = case.account.carrier
    if side == "company":
        to = _owner_or(notices.staff(), case)
    notices.send(template, to=to, key=key, link=case.get_absolute_url(), case=case, side=side, **context)


def _owner_or(staff: Iterable[User], case: Case) -> Iterable[User]:
    return [case.owner] if case.owner and case.owner.is_active and case.owner.is_staff else staff
