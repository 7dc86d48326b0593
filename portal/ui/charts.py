"""The geometry of a bar chart. `components/bars.html` draws it as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

_WIDTH, _TOP, _BOTTOM = 520, 22, 150
_MOST_LABELS = 7
_MOST_VALUES = 10
_MOST_CHARACTERS = 50
_MOST_LABEL_CHARACTERS = 36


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
    """Place the bars. The largest value fills the height."""
    if not bars:
        return []
    slot = _WIDTH / len(bars)
    largest = float(max(bar.value for bar in bars)) or 1
    scale = (_BOTTOM - _TOP) / largest
    bars_per_label = math.ceil(len(bars) / _MOST_LABELS)
    if max(len(bar.label) for bar in bars) * len(bars) <= _MOST_LABEL_CHARACTERS:
        bars_per_label = 1
    longest_text = max(len(bar.text) for bar in bars)
    every_value_fits = len(bars) <= _MOST_VALUES or longest_text * len(bars) <= _MOST_CHARACTERS
    placed = []
    for position, bar in enumerate(bars):
        height = round(max(0, float(bar.value)) * scale, 1)
        # The middle bar of each group carries the label.
        shows_label = position % bars_per_label == bars_per_label // 2
        placed.append(
            Placed(
                bar,
                x=round(slot * (position + 0.15), 1),
                y=round(_BOTTOM - height, 1),
                width=round(slot * 0.7, 1),
                height=height,
                middle=round(slot * (position + 0.5), 1),
                shows_label=shows_label,
                shows_value=every_value_fits or shows_label,
            )
        )
    return placed
