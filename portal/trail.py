"""The trail: who changed what, and when. Each carrier has a hash chain, and the Company has one."""

import hashlib
import json
from collections.abc import Iterator
from datetime import UTC
from decimal import Decimal

from django.db import transaction
from django.db.models import F

from portal import clock
from portal.formats import plain
from portal.models import Carrier, TrailChain, TrailEntry, User


def record(action: str, subject: object, *, carrier: Carrier | None, by: User | None, **details: object) -> TrailEntry:
    """Append to the carrier's chain, inside the transaction that makes the change. `by=None` is the portal itself."""
    chain = lock(carrier)
    entry = TrailEntry(
        chain=chain,
        position=chain.length + 1,
        at=clock.now(),
        actor=by.email if by else "",
        action=action,
        subject=str(subject),
        details=as_stored(details),
    )
    entry.hash = _digest(entry, previous=chain.head)
    entry.save()
    chain.length, chain.head = entry.position, entry.hash
    chain.save(update_fields=["length", "head"])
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
