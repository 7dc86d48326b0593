"""Reports for staff. Each app registers its own in `REPORTS`, and the portal draws and exports them all alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import wraps
from typing import Any, Literal, NamedTuple

from django.core.cache import cache
from django.db.models import Sum

from portal import clock
from portal.models import TrailChain
from portal.registry import Registry

_KEPT_SECONDS = 3600


class Column(NamedTuple):
    title: str
    kind: Literal["text", "number", "money", "percent"] = "text"


class Link(NamedTuple):
    """A text cell that leads to a page. `short` labels its bar."""

    text: str
    url: str
    short: str = ""

    def __str__(self) -> str:
        return self.text


Row = Sequence[Any]


@dataclass(frozen=True)
class Table:
    title: str
    """Also the name of its sheet, so at most 31 characters."""
    columns: Sequence[Column]
    rows: Sequence[Row]
    total: Row | None = None
    charted: int | None = None
    """The column that a bar chart shows, with the first column as its labels."""
    most_bars: int = 12
    left_out: int = 0
    """How many more rows the workbook has."""


_Tables = Callable[[int, int | None], list[Table]]


@dataclass(frozen=True)
class Report:
    name: str
    title: str
    about: str
    tables: _Tables
    """Those of a year, each with at most so many rows. None means all."""
    details: Callable[[int], Table] | None = None
    """One more sheet, for the workbook alone."""
    warning: Callable[[], str] = str


REPORTS = Registry[Report]()


def column_sums(label: str, rows: Sequence[Row], columns: Sequence[Column]) -> list[Any]:
    """A row of totals, for a table whose first column is its labels."""
    sums: list[Any] = [label]
    for position, column in enumerate(columns[1:], 1):
        if column.kind in ("number", "money"):
            sums.append(sum((row[position] or 0 for row in rows), Decimal(0)))
        else:
            sums.append(None)
    return sums


def kept_until_a_change(tables: _Tables) -> _Tables:
    """For a report that must read many rows: work out its page again only after something has changed.

    Every change lengthens a chain of the trail, so the sum of the lengths stands for the state of the records.
    """

    @wraps(tables)
    def kept(year: int, most: int | None) -> list[Table]:
        if most is None:
            return tables(year, most)
        state = TrailChain.objects.aggregate(length=Sum("length"))["length"], f"{clock.now():%Y-%m-%d %H}"
        key = f"report:{tables.__name__}:{year}:{most}"
        kept_state, found = cache.get(key, (None, []))
        if kept_state != state:
            found = tables(year, most)
            cache.set(key, (state, found), _KEPT_SECONDS)
        return list(found)

    return kept
