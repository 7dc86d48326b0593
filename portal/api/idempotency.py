"""A write that is sent again with the same `Idempotency-Key` is done once, and stores its files once.

A key belongs to its user and its address. Requests with the same key take turns, by a lease and not a transaction,
since storing a file can be slow.
"""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from typing import Annotated, Any, TypeVar, cast

from django.core.files import File
from django.db.models import QuerySet
from ninja import Header
from pydantic import BaseModel

from portal import clock, leases
from portal.access import Request
from portal.files import store
from portal.models import IdempotencyKey
from portal.refusals import Conflict, Unavailable

Key = Annotated[str, Header(alias="Idempotency-Key", min_length=1, max_length=200)]
_Ids = TypeVar("_Ids", int, list[int])
_LEASE = timedelta(seconds=8)
_RENEW_SECONDS = 2
# A repeat waits long enough to take over from a request that has died.
_TRIES, _PAUSE_SECONDS = 50, 0.2


def once(
    request: Request,
    key: str,
    write: Callable[[], _Ids],
    *,
    stated: BaseModel | None = None,
    files: Sequence["File[Any]"] = (),
) -> _Ids:
    """Call `write`, which returns the ids of what it made. A repeat gets those ids, or a `Conflict` if it differs.

    A write that is refused leaves its key free.
    """
    content = [stated.model_dump(mode="json") if stated else {}, sorted(store.sha256_of(file) for file in files)]
    fingerprint = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    with turn(request, key) as own:
        earlier = own.get()
        if not earlier.fingerprint:
            result = write()
            own.update(fingerprint=fingerprint, result=result)
            return result
    if earlier.fingerprint != fingerprint:
        raise Conflict("This key was used here for a request with other content. Use a new key.")
    return cast(_Ids, earlier.result)


@contextmanager
def turn(request: Request, key: str) -> Iterator[QuerySet[IdempotencyKey]]:
    """Keep other requests with this key waiting, and reuse the files that an earlier one stored."""
    digest = hashlib.sha256(json.dumps([request.path, key]).encode()).hexdigest()
    new = {"first_at": clock.now(), "held_until": clock.wall() + _LEASE}
    row, is_first = IdempotencyKey.objects.get_or_create(user=request.user, digest=digest, defaults=new)
    own = IdempotencyKey.objects.filter(pk=row.pk)
    if not is_first:
        _wait_for_lease(own)
    reusing = nullcontext() if is_first else store.reusing(since=row.first_at)
    try:
        with leases.renewing(lambda: own.update(held_until=clock.wall() + _LEASE), every=_RENEW_SECONDS), reusing:
            yield own
    finally:
        own.update(held_until=None)


def _wait_for_lease(own: QuerySet[IdempotencyKey]) -> None:
    for _ in range(_TRIES):
        if own.exclude(held_until__gt=clock.wall()).update(held_until=clock.wall() + _LEASE):
            return
        time.sleep(_PAUSE_SECONDS)
    raise Unavailable("An earlier request with this key is still at work. Send this one again shortly.")
