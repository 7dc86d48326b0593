"""The hash chain over the row hashes. Without it, deleting a row and its hash together would leave no sign."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC

from django.db import IntegrityError, transaction
from django.db.models import QuerySet

from portal import clock
from portal.integrity.coverage import Columns
from portal.models import Checkpoint, RowHash

_MOST_HASHES = 5000
_Hashed = tuple[int, str, str, str]


def chain_new_hashes() -> None:
    """Put the hashes that no checkpoint has yet into the chain."""
    # Of two sweeps that make the same checkpoint, one fails, and leaves the work to the other.
    with suppress(IntegrityError):
        while RowHash.objects.filter(checkpoint=None).exists():
            add()


@transaction.atomic
def add(coverage: Columns | None = None) -> None:
    """Make the next checkpoint. An upgrade's also notes which columns are hashed."""
    last = latest()
    hashes = list(_contents(RowHash.objects.filter(checkpoint=None))[:_MOST_HASHES])
    checkpoint = Checkpoint(id=last.pk + 1 if last else 1, at=clock.wall(), coverage=coverage)
    checkpoint.hash = _digest(checkpoint, hashes, previous=last.hash if last else "")
    checkpoint.save(force_insert=True)
    RowHash.objects.filter(pk__in=[pk for pk, *_ in hashes]).update(checkpoint=checkpoint.pk)


def latest() -> Checkpoint | None:
    return Checkpoint.objects.order_by("pk").last()


def problems() -> Iterator[str]:
    previous, position = "", 0
    for checkpoint in Checkpoint.objects.order_by("pk").iterator():
        position += 1
        hashes = list(_contents(RowHash.objects.filter(checkpoint=checkpoint.pk)))
        if checkpoint.pk != position:
            yield f"Checkpoint {position} is missing."
            position = checkpoint.pk
        elif checkpoint.hash != _digest(checkpoint, hashes, previous):
            yield f"{checkpoint}, of {checkpoint.at:%Y-%m-%d %H:%M} UTC, does not match the row hashes that it covered."
        previous = checkpoint.hash
    if RowHash.objects.filter(checkpoint__gt=position).exists():
        yield f"The checkpoints after {position} are missing."


def _contents(hashes: QuerySet[RowHash]) -> QuerySet[RowHash, _Hashed]:
    return hashes.order_by("pk").values_list("pk", "table", "row", "digest")


def _digest(checkpoint: Checkpoint, hashes: Sequence[_Hashed], previous: str) -> str:
    content = [previous, checkpoint.pk, checkpoint.at.astimezone(UTC).isoformat(), checkpoint.coverage, hashes]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
