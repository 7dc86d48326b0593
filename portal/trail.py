"""The trail: who changed what, and when. Each carrier has a hash chain, and the Company has one."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from datetime import UTC
from decimal import Decimal
from typing import NamedTuple

from django.db import OperationalError, connection, transaction
from django.db.models import F, QuerySet

from portal import clock
from portal.compiled import compiled
from portal.formats import plain
from portal.integrity.bulk import insert_all
from portal.models import Carrier, TrailChain, TrailEntry, User

_COMPANY_CHAIN = 0
_MOVE_HEAD = "UPDATE portal_trailchain SET length = %s, head = %s WHERE id = %s"
"""Plain SQL, since every change runs it."""


class Note(NamedTuple):
    """One thing for `record_all` to record."""

    action: str
    subject: object
    carrier: Carrier | None
    details: dict[str, object]


def record(action: str, subject: object, *, carrier: Carrier | None, by: User | None, **details: object) -> TrailEntry:
    """Append to the carrier's chain, inside the transaction that makes the change. `by=None` is the portal itself."""
    chain = lock(carrier)
    entry = _next_entry(chain, Note(action, subject, carrier, details), by)
    entry.save()
    with connection.cursor() as cursor:
        cursor.execute(_MOVE_HEAD, [chain.length, chain.head, chain.pk])
    return entry


def record_all(notes: Sequence[Note], *, by: User | None) -> list[TrailEntry]:
    """As `record`, for thousands. Hold the Company's lock first, as anything that takes many chains must."""
    ids = [_chain_id(note.carrier) for note in notes]
    held = TrailChain.objects.select_for_update(no_key=True).in_bulk(set(ids))
    # Nobody else can see a carrier that has no chain, since its first entry is written with it.
    begun = {pk: TrailChain(id=pk, carrier_id=None if pk == _COMPANY_CHAIN else pk) for pk in set(ids) - set(held)}
    chains = held | begun
    entries = [_next_entry(chains[pk], note, by) for pk, note in zip(ids, notes, strict=True)]
    insert_all(begun.values())
    TrailChain.objects.bulk_create(
        held.values(), update_conflicts=True, unique_fields=["id"], update_fields=["length", "head"]
    )
    return insert_all(entries)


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
    pk = _chain_id(carrier)
    if not (held := _held_chain(pk)):
        TrailChain.objects.bulk_create([TrailChain(id=pk, carrier=carrier)], ignore_conflicts=True)
        held = _held_chain(pk)
    return held[0]


@compiled
def _held_chain(pk: int) -> QuerySet[TrailChain]:
    return TrailChain.objects.select_for_update(no_key=True).filter(pk=pk)


def _chain_id(carrier: Carrier | None) -> int:
    return carrier.pk if carrier else _COMPANY_CHAIN


def as_stored(details: dict[str, object]) -> dict[str, object]:
    """Details as they come back from either database: numbers and dates as text."""
    text = json.dumps(details, default=_as_text)
    stored: dict[str, object] = json.loads(text)
    return stored


def _as_text(value: object) -> str:
    return plain(value) if isinstance(value, Decimal) else str(value)


def problems() -> Iterator[str]:
    """Recompute every chain, and name the first entry at which each is broken."""
    for chain in TrailChain.objects.select_related("carrier"):
        if chain.pk != (chain.carrier_id or _COMPANY_CHAIN):
            yield f"Chain {chain.pk} was moved to {chain}."
        try:
            problem = _first_break(chain)
        except (ValueError, OperationalError):
            problem = _first_unreadable(chain)
        if problem:
            yield f"{chain} chain: {problem}"
    for entry in TrailEntry.objects.filter(position__gt=F("chain__length")):
        yield f"{entry.chain} chain: entry {entry.position} lies beyond its recorded head."


def _first_break(chain: TrailChain) -> str | None:
    previous_hash = ""
    position = 0
    for entry in chain.entries.filter(position__lte=chain.length).order_by("position").iterator():
        position += 1
        if entry.position != position:
            return f"entry {position} is missing."
        # SQLite gives None for a time that it cannot read.
        if not entry.at or entry.hash != _digest(entry, previous_hash):
            return f"entry {position} ({entry.action}) does not match its hash."
        previous_hash = entry.hash
    if position != chain.length or previous_hash != chain.head:
        return f"it ends at entry {position}, which is not its recorded head."
    return None


def _first_unreadable(chain: TrailChain) -> str:
    """SQLite lets an edit store bytes that are neither a time nor text."""
    for position in chain.entries.order_by("position").values_list("position", flat=True):
        try:
            chain.entries.get(position=position)
        except (ValueError, OperationalError):
            return f"entry {position} cannot be read."
    return "it cannot be read."


def _digest(entry: TrailEntry, previous: str) -> str:
    at = entry.at.astimezone(UTC).isoformat(timespec="microseconds")
    content = [previous, entry.chain_id, entry.position, at, entry.actor, entry.action, entry.subject, entry.details]
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
