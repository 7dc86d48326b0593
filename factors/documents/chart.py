"""The geometry of the step chart of an account's factors. The template draws it as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from factors.queries.standing import Standing
from portal.deadlines import DAY

_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 700, 12, 212
_MOST_TICKS = 7


class Line(NamedTuple):
    style: str
    label: str
    path: str
    """The `d` of an SVG path."""


class Level(NamedTuple):
    y: float
    percent: int


class Tick(NamedTuple):
    x: float
    label: str


@dataclass(frozen=True)
class Chart:
    lines: list[Line]
    levels: list[Level]
    ticks: list[Tick]
    today: float
    left: int = _LEFT
    right: int = _RIGHT
    top: int = _TOP
    bottom: int = _BOTTOM


def step_chart(standing: Standing) -> Chart:
    changes = standing.changes
    first = min(max(standing.account.since, standing.book.starts_on), standing.today)
    last = max([standing.today, *changes])
    last += max((last - first) / 25, DAY * 30)
    later_changes = sorted(day for day in changes if first < day)
    states = [standing.on(day) for day in [first, *later_changes]]

    def x(day: date) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * ((day - first) / (last - first)), 1)

    edges = [*(x(state.day) for state in states), _RIGHT]
    lines = [
        Line("pvu", "PVU on minutes", _path(edges, [state.pvu.usage.value for state in states])),
        Line("pvuc3", "PVUC3", _path(edges, [state.factor.pvuc3 for state in states])),
        Line("pvuc", standing.terms.pvuc_name, _path(edges, [state.factor.pvuc for state in states])),
    ]
    if any(terms.carriers_file_piu for _, terms in standing.book.revisions):
        lines.insert(0, Line("piu", "PIU", _path(edges, [state.piu for state in states])))
    return Chart(
        lines=[line for line in lines if line.path],
        levels=[Level(_y(Decimal(level)), level) for level in range(0, 101, 25)],
        ticks=[Tick(x(day), label) for day, label in _ticks(first, last)],
        today=x(standing.today),
    )


def _y(value: Decimal) -> float:
    return round(_BOTTOM - (_BOTTOM - _TOP) * float(value) / 100, 1)


def _path(edges: Sequence[float], values: Sequence[Decimal | None]) -> str:
    """A line that steps at each edge, with a gap wherever there is no value."""
    parts = []
    for index, value in enumerate(values):
        if value is not None:
            joined = index > 0 and values[index - 1] is not None
            start = f"V{_y(value)}" if joined else f"M{edges[index]},{_y(value)}"
            parts.append(f"{start}H{edges[index + 1]}")
    return "".join(parts)


def _ticks(first: date, last: date) -> list[tuple[date, str]]:
    by_year = last.year - first.year >= 3
    months = [1] if by_year else range(1, 13)
    days = [date(year, month, 1) for year in range(first.year, last.year + 1) for month in months]
    days = [day for day in days if first <= day <= last]
    step = len(days) // _MOST_TICKS + 1
    pattern = "%Y" if by_year else "%b %Y"
    return [(day, day.strftime(pattern)) for day in days[::step]]
