"""What is added to a case without moving it: messages, notes, files and its owner."""

from collections.abc import Sequence
from typing import Any

from django.core.files import File

from portal.access import require_staff
from portal.files import store
from portal.models import Upload, User
from portal.refusals import Refused
from portal.services import threads
from verification.models import Case, Event
from verification.services import events


def keep(case: Case, file: "File[Any]", *, by: User, private: bool = False) -> Upload:
    """Store a file for this case. A private one belongs to no carrier, so no carrier can download it."""
    events.require_party(by, case)
    return store.keep(file, carrier=None if private else case.account.carrier, by=by)


def add_files(case: Case, files: Sequence[Upload], *, by: User) -> Event:
    """Add files to a case: a carrier's records, or the Company's workpapers. Trying again adds none twice."""
    with events.locked(case, by) as case:
        if not by.is_staff:
            _require_open(case)
        kind = "workpapers" if by.is_staff else "upload"
        earlier = _not_yet_provided(case) if kind == "upload" else list(case.events.filter(kind=kind))
        held = {upload.sha256 for event in earlier for upload in event.files.all()}
        new = {upload.sha256: upload for upload in files if upload.sha256 not in held}
        if earlier and not new:
            return earlier[-1]
        return events.record(case, kind, by=by, files=list(new.values()))


def _not_yet_provided(case: Case) -> list[Event]:
    """The carrier's uploads since it last said that its records were complete."""
    provided = case.events.filter(kind="provide_records").last()
    return list(case.events.filter(kind="upload", pk__gt=provided.pk if provided else 0))


def message(case: Case, *, text: str, by: User, files: Sequence[Upload] = ()) -> Event:
    """Write to the other side of an open case."""
    with events.locked(case, by) as case:
        _require_open(case)
        event = _record_text_once(case, "message", text, by, files)
        events.announce(event)
        return event


def note(case: Case, *, text: str, by: User, files: Sequence[Upload] = ()) -> Event:
    """Add a note that only staff see."""
    require_staff(by)
    with events.locked(case, by) as case:
        return _record_text_once(case, "note", text, by, files)


def assign(case: Case, *, owner: User | None, by: User) -> None:
    """Make a member of staff, or nobody, the case's owner."""
    require_staff(by)
    if owner and not (owner.is_staff and owner.is_active):
        raise Refused("Only active staff can own a case.", field="owner")
    with events.locked(case, by) as case:
        if case.owner != owner:
            case.owner = owner
            case.save(update_fields=["owner"])
            event = events.record(case, "assign", by=by, text=f"Now owned by {owner or 'nobody'}.")
            if owner and owner != by:
                events.tell(case, "company", "case_event", key=str(event.pk), event=event)


def _record_text_once(case: Case, kind: str, text: str, by: User, files: Sequence[Upload]) -> Event:
    threads.require_text(text, "Write something first.")
    files = list({upload.sha256: upload for upload in files}.values())
    repeated = threads.just_written(case.events.filter(kind=kind), text=text, by=by, files=files)
    return repeated or events.record(case, kind, by=by, text=text, files=files)


def _require_open(case: Case) -> None:
    if not case.is_open:
        raise Refused(f"The case is closed as {case.get_state_display().lower()}, so this cannot be added.")
