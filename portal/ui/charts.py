"""The geometry of a bar chart. `components/bars.html` draws it as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

_WIDTH, _TOP, _BOTTOM = 520, 22, 150
_MOST_LABELS, _MOST_VALUES = 7, 10


class Bar(NamedTuple):
    label: str
    value: Decimal | int
    text: str
    detail: str = ""
    """For the table, if it says more than `text`."""


@dataclass(frozen=True)
class Placed:
    bar: Bar
    x: float
    y: float
    width: float
    height: float
    middle: float
    shows_label: bool
    shows_value: bool


def bar_chart(bars: Sequence[Bar]) -> list[Placed]:
    """The largest value fills the height."""
    if not bars:
        return []
    slot, scale = _WIDTH / len(bars), (_BOTTOM - _TOP) / float(max(bar.value for bar in bars) or 1)
    every = -(-len(bars) // _MOST_LABELS)
    roomy = len(bars) <= _MOST_VALUES or max(len(bar.text) for bar in bars) * len(bars) <= 5 * _MOST_VALUES
    placed = []
    for n, bar in enumerate(bars):
        height, labelled = round(max(0, float(bar.value)) * scale, 1), n % every == every // 2
        left, width, middle = (round(slot * part, 1) for part in (n + 0.15, 0.7, n + 0.5))
        placed.append(Placed(bar, left, round(_BOTTOM - height, 1), width, height, middle, labelled, roomy or labelled))
    return placed
