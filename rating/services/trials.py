"""What a check has priced, kept for the drafts that follow at once, so that the same sums are not done twice.

Drafting still reads all that a period is rated from, under its lock. It takes a kept result only if all of that is
equal to what the check read. Nothing here is stored, so another process, or a later one, prices the period afresh.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from rating.queries.periods import of_periods, standing_usage
from rating.queries.rater import Basis, Rated, Rater
from rating.rules.periods import AccountPeriod
from rating.rules.usage import Settled
from rating.services import stakes

_MOST_BYTES = 80 * 2**20
_BYTES_BESIDE_CONTENT = 4000


class _File(NamedTuple):
    batch: int
    series_hash: int


class Tried(NamedTuple):
    """A bill period as one file alone would bill it."""

    file: _File
    basis: Basis
    total: Decimal
    content: str
    measured: stakes.Measured


@dataclass
class _Kept:
    periods: dict[AccountPeriod, Tried] = field(default_factory=dict)
    size: int = 0


_kept = ContextVar[_Kept | None]("kept", default=None)


@contextmanager
def kept() -> Iterator[None]:
    """Keep what is checked in this block, for a command that goes on to rate it."""
    token = _kept.set(_Kept())
    try:
        yield
    finally:
        _kept.reset(token)


def keep(rated: Rated, settled: Settled, packed_series: str, rater: Rater) -> None:
    """Note a period that can be billed from one file, unless an answer about inventories could change its bill."""
    store, key = _kept.get(), AccountPeriod(rated.account.pk, rated.period)
    if store is None or store.size > _MOST_BYTES or settled.inventories:
        return
    (file,) = settled.files
    content = rated.content([file.batch])
    store.periods[key] = Tried(
        _file(file.batch, packed_series), rater.basis(key), rated.total, content, stakes.measure(rated, settled)
    )
    store.size += len(content) + _BYTES_BESIDE_CONTENT


def still_right(keys: Collection[AccountPeriod], rater: Rater) -> dict[AccountPeriod, Tried]:
    """The kept periods whose file is the only one that stands, and whose rates and factors have not changed."""
    store = _kept.get()
    if store is None:
        return {}
    tried = {key: store.periods.pop(key) for key in keys if key in store.periods}
    standing = defaultdict(list)
    rows = of_periods(standing_usage(), tried)
    for account, period, batch, series in rows.values_list("account", "period", "batch", "series"):
        standing[AccountPeriod(account, period)].append(_file(batch, series))
    return {key: each for key, each in tried.items() if standing[key] == [each.file] and rater.basis(key) == each.basis}


def _file(batch: int, packed_series: str) -> _File:
    return _File(batch, hash(packed_series))
