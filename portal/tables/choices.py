"""The values of a column, for a user to pick from."""

import re
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from portal.tables.reviewer import Reviewer
from portal.tables.tables import Row, Table

MOST_ROWS = 20_000
_MOST_CHOICES = 25
_LONGEST = 100
_FAMILY = re.compile(r"[A-Za-z0-9]+/|[A-Z]{3}(?=[0-9A-F]{12}$)|[A-Za-z]+|(?:\d+\.){3}")


@dataclass
class Choice:
    value: str = ""
    """Or a pattern for a family of values, such as `SEP*`."""
    rows: int = 0
    minutes: Decimal = Decimal(0)


class Choices:
    """Of the first rows of a table, and of a large one's sample."""

    def __init__(self, table: Table, reviewer: Reviewer) -> None:
        first = list(islice(table.rows(), MOST_ROWS + 1))
        self.is_whole = len(first) <= MOST_ROWS
        rows = (
            first if self.is_whole else first[:MOST_ROWS] + [row for row in table.sample if row.line > first[-1].line]
        )
        self._rows: list[Row] = [row for row in rows if table.fits(row.cells)]
        self._minutes = reviewer.minutes(table, self._rows)

    def of(self, *names: str) -> list[Choice]:
        """The values of these fields, the weightiest first. Where they are too many to list, their families."""
        by_value = self._summed(names, families=False)
        choices = by_value if len(by_value) <= _MOST_CHOICES else self._summed(names, families=True)
        return sorted(choices, key=lambda choice: (-choice.minutes, -choice.rows, choice.value))[:_MOST_CHOICES]

    def _summed(self, names: tuple[str, ...], *, families: bool) -> list[Choice]:
        found: dict[str, Choice] = defaultdict(Choice)
        for number, row in enumerate(self._rows):
            texts = {" ".join(row.text(name).split()) for name in names}
            for value in {_family(text) if families else text for text in texts if 0 < len(text) <= _LONGEST}:
                choice = found[value.casefold()]
                choice.value = choice.value or value
                choice.rows += 1
                choice.minutes += self._minutes[number] if self._minutes else 0
        return list(found.values())


def _family(text: str) -> str:
    start = _FAMILY.match(text)
    return f"{start[0]}*" if start and start[0] != text else text
