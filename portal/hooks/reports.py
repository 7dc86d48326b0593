"""Reports for staff. Each app registers its own in `REPORTS`, and the portal draws and exports them all alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from django.core.cache import cache
from django.db.models import Sum

from portal import clock
from portal.models import TrailChain
from portal.registry import Registry

MOST_ROWS = 20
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


@dataclass(frozen=True)
class Report:
    name: str
    title: str
    about: str
    tables: Callable[[int], list[Table]]
    """Those of a year."""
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


def for_page(report: Report, year: int) -> list[Table]:
    """A report's tables, cut to what a page shows. They are worked out again only after something has changed.

    Every change lengthens a chain of the trail, so the sum of the lengths stands for the state of the records.
    """
    state = TrailChain.objects.aggregate(length=Sum("length"))["length"], f"{clock.now():%Y-%m-%d %H}"
    key = f"report:{report.name}:{year}"
    kept_state, tables = cache.get(key, (None, []))
    if kept_state != state:
        tables = [
            replace(table, rows=table.rows[:MOST_ROWS], left_out=max(0, len(table.rows) - MOST_ROWS))
            for table in report.tables(year)
        ]
        cache.set(key, (state, tables), _KEPT_SECONDS)
    found: list[Table] = tables
    return found
