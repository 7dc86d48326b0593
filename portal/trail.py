"""The trail: who changed what, and when. Each carrier has a hash chain, and the Company has one."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from datetime import UTC
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import F

from portal import clock
from portal.formats import plain
from portal.models import Carrier, TrailChain, TrailEntry, User


class Note(NamedTuple):
    action: str
    subject: object
    carrier: Carrier | None
    details: dict[str, object]


def record(action: str, subject: object, *, carrier: Carrier | None, by: User | None, **details: object) -> TrailEntry:
    """Append to the carrier's chain, inside the transaction that makes the change. `by=None` is the portal itself."""
    chain = lock(carrier)
    entry = _next_entry(chain, Note(action, subject, carrier, details), by)
    entry.save()
    chain.save(update_fields=["length", "head"])
    return entry


def record_all(notes: Sequence[Note], *, by: User | None) -> list[TrailEntry]:
    """As `record`, for thousands. Hold the Company's lock first, as anything that takes many chains must."""
    ids = [note.carrier.pk if note.carrier else 0 for note in notes]
    TrailChain.objects.bulk_create((TrailChain(id=pk, carrier_id=pk or None) for pk in set(ids)), ignore_conflicts=True)
    chains = TrailChain.objects.select_for_update(no_key=True).in_bulk(set(ids))
    entries = [_next_entry(chains[pk], note, by) for pk, note in zip(ids, notes, strict=True)]
    TrailChain.objects.bulk_create(
        chains.values(), update_conflicts=True, unique_fields=["id"], update_fields=["length", "head"]
    )
    return TrailEntry.objects.bulk_create(entries, batch_size=2000)


def _next_entry(chain: TrailChain, note: Note, by: User | None) -> TrailEntry:
    entry = TrailEntry(
        chain=chain,
        position=chain.length + 1,
        at=clock.now(),
        actor=by.email if by else "",
        action=note.action,
        subject=str(note.subject),
        details=as_stored(note.details),
    )
    entry.hash = _digest(entry, previous=chain.head)
    chain.length, chain.head = entry.position, entry.hash
    return entry


@transaction.atomic
def note(action: str, subject: object, *, carrier: Carrier | None, by: User | None, **details: object) -> None:
    """Record something that changes nothing else, such as a download."""
    record(action, subject, carrier=carrier, by=by, **details)


def lock(carrier: Carrier | None) -> TrailChain:
    """Hold a chain's head until the transaction ends. The Company's also serves as its lock."""
    chains = TrailChain.objects.select_for_update(no_key=True)
    return chains.get_or_create(id=carrier.pk if carrier else 0, defaults={"carrier": carrier})[0]


def as_stored(details: dict[str, object]) -> dict[str, object]:
    """Details as they come back from either database: numbers and dates as text."""
    text = json.dumps(details, default=lambda value: plain(value) if isinstance(value, Decimal) else str(value))
    stored: dict[str, object] = json.loads(text)
    return stored


def problems() -> Iterator[str]:
    """Recompute every chain, and name the first entry at which each is broken."""
    for chain in TrailChain.objects.select_related("carrier"):
        previous, length = "", 0
        entries = chain.entries.filter(position__lte=chain.length).order_by("position")
        for length, entry in enumerate(entries.iterator(), 1):
            if entry.position != length:
                yield f"{chain} chain: entry {length} is missing."
                break
            if entry.hash != _digest(entry, previous):
                yield f"{chain} chain: entry {length} ({entry.action}) does not match its hash."
                break
            previous = entry.hash
        else:
            if (length, previous) != (chain.length, chain.head):
                yield f"{chain} chain: it ends at entry {length}, which is not its recorded head."
    for entry in TrailEntry.objects.filter(position__gt=F("chain__length")):
        yield f"{entry.chain} chain: entry {entry.position} lies beyond its recorded head."


def _digest(entry: TrailEntry, previous: str) -> str:
    at = entry.at.astimezone(UTC).isoformat(timespec="microseconds")
    content = [previous, entry.chain_id, entry.position, at, entry.actor, entry.action, entry.subject, entry.details]
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
