"""A case on paper: its letters, and the case file."""

import tempfile
from collections.abc import Iterable, Iterator
from typing import IO

from django.conf import settings
from django.utils.text import slugify

from factors.documents import receipts
from factors.queries.names import as_named_at
from portal import clock
from portal.files import scanning, store
from portal.formats import local_time, long_date
from portal.models import Company, Seal, Upload
from portal.refusals import Refused
from portal.ui.downloads import csv_bytes, zip_chunks
from verification.models import Case, Event
from verification.queries.cases import deadlines, timeline
from verification.rules import clocks

_Withheld = dict[Upload, tuple[str, Refused]]
"""For each file that is left out, the name of the note in its place, and the cause."""
_FOLDERS = {"upload": "records", "message": "messages", "note": "private", "workpapers": "private"}


def letter(event: Event) -> bytes:
    from portal.ui.pdf import Document

    case = event.case
    title, _, body = event.letter.partition("\n")
    document = Document(title, reference=str(case))
    account = as_named_at(case.account, event.trail_entry_id)
    if note := _since_issue(event):
        document.text(note)
    document.facts(
        [
            ("Date", long_date(case.account.tariff.book.day_of(event.at))),
            ("To", account.carrier),
            ("Tariff", f"{account.tariff}, section {case.terms.section}"),
            ("Case", case.number),
        ]
    )
    document.text(body)
    company = Company.current()
    document.text("\n".join(filter(None, (company.name, company.address, company.contact))))
    return document.as_bytes()


def _since_issue(event: Event) -> str:
    if event.kind == Event.Kind.REQUEST and event.case.struck_by:
        return f"This request was struck as sent in error, by correction {event.case.struck_by.number}."
    if event.entry and event.entry.struck_by:
        return f"Correction {event.entry.struck_by.number} has since changed the factor or the day in this letter."
    return ""


def letter_name(event: Event) -> str:
    return f"{event.case.account.tariff.book.day_of(event.at)}-{slugify(event.letter_title)}.pdf"


def case_file(case: Case, *, private: bool) -> IO[bytes]:
    """The case file, whole, in a temporary file."""
    out = tempfile.TemporaryFile(dir=settings.SCRATCH_DIR)  # noqa: SIM115 (the caller closes it)
    out.writelines(case_file_chunks(case, private=private))
    out.seek(0)
    return out


def case_file_chunks(case: Case, *, private: bool) -> Iterator[bytes]:
    """A zip that is made as it is read, since records can be large. A refusal comes before its first byte."""
    events = list(timeline(case, private=private))
    uploads = [*case.filing.evidence, *(upload for event in events for upload in event.files.all())]
    withheld: _Withheld = {
        seal.upload: ("SEALED", store.Sealed(seal)) for seal in Seal.objects.filter(upload__in=uploads)
    }
    readable = [upload for upload in uploads if upload not in withheld]
    scanning.require_clean(readable)
    withheld |= {upload: ("MISSING", store.Lost(upload)) for upload in readable if not store.is_stored(upload)}
    return zip_chunks(_contents(case, events, private, withheld))


def papers(case: Case) -> Iterator[tuple[str, bytes]]:
    """The timeline and the letters as the carrier has them, by name, without any uploaded file."""
    events = list(timeline(case, private=False))
    yield "timeline.pdf", _summary(case, events, private=False)
    yield "timeline.csv", csv_bytes(_rows(events))
    for line, event in enumerate(events, 1):
        if event.letter:
            yield f"{line:02}-{letter_name(event)}", letter(event)


def _contents(
    case: Case, events: list[Event], private: bool, withheld: _Withheld
) -> Iterator[tuple[str, Iterable[bytes]]]:
    yield "timeline.pdf", [_summary(case, events, private)]
    yield "timeline.csv", [csv_bytes(_rows(events))]
    yield f"filing/receipt-{case.filing.number}.pdf", [receipts.as_pdf(case.filing)]
    for number, upload in enumerate(case.filing.evidence, 1):
        yield _member(f"filing/{number}-", upload, withheld)
    for line, event in enumerate(events, 1):
        if event.letter:
            yield f"letters/{line:02}-{letter_name(event)}", [letter(event)]
        for number, upload in enumerate(event.files.all(), 1):
            yield _member(f"{_FOLDERS[event.kind]}/{line:02}-{number}-", upload, withheld)


def _member(prefix: str, upload: Upload, withheld: _Withheld) -> tuple[str, Iterable[bytes]]:
    """The file, or a note in the place of one that is lost or sealed."""
    if upload in withheld:
        name, cause = withheld[upload]
        return f"{prefix}{name}.txt", [f"{cause}\nSHA-256: {upload.sha256}\n".encode()]
    return prefix + upload.name, _chunks(upload)


def _chunks(upload: Upload) -> Iterator[bytes]:
    with store.read(upload) as file:
        yield from file.chunks(2**20)


def _rows(events: list[Event]) -> Iterator[Iterable[object]]:
    yield "line", "time", "who", "what", "text", "method", "takes effect", "files", "trail hash"
    for line, e in enumerate(events, 1):
        files = "; ".join(f"{upload.name} {upload.sha256}" for upload in e.files.all())
        effective = e.entry.effective_on if e.entry else None
        yield line, e.at.isoformat(), e.author, e.headline, e.text, e.method, effective, files, e.trail_entry.hash


def _summary(case: Case, events: list[Event], private: bool) -> bytes:
    from portal.ui.pdf import Document

    zone = case.terms.zone
    document = Document(f"Case file {case.number}", reference=str(case))
    document.facts(
        [
            ("Carrier", case.account.carrier),
            ("Tariff", f"{case.account.tariff}: {case.terms.cite('verification')}, {case.terms.cite('review')}"),
            ("Filing examined", f"{case.filing.number}, received on {long_date(case.filing.received_on)}"),
            ("State", case.get_state_display()),
            *((f"{clocks.LABELS[name]} due", deadline) for name, deadline in deadlines(case).items()),
            ("This copy", "The Company's, with its private notes and workpapers" if private else "The carrier's"),
            ("Made", local_time(clock.now(), zone)),
        ]
    )
    for line, event in enumerate(events, 1):
        document.heading(f"{line}. {event.headline}")
        facts = [
            ("When and who", f"{local_time(event.at, zone)}. {event.author}"),
            ("Text", event.text),
            ("Method", event.method),
            ("Takes effect", long_date(event.entry.effective_on) if event.entry else ""),
            *((upload.name, upload.sha256) for upload in event.files.all()),
            ("Trail hash", event.trail_entry.hash),
        ]
        document.facts((label, value) for label, value in facts if value)
    return document.as_bytes()
