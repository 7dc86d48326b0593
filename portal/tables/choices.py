"""The values of a column, for a user to pick from."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from portal.tables.reviewer import Reviewer
from portal.tables.tables import Row, Table

_MOST_ROWS = 20_000
_MOST_CHOICES = 25
_LONGEST = 100
_FAMILY = re.compile(r"[A-Za-z0-9]+/|[A-Z]{3}(?=[0-9A-F]{12}$)|[A-Za-z]+(?=[^A-Za-z])|(?:\d+\.){3}")


@dataclass
class Choice:
    value: str
    """Or a pattern for a family of values, such as `SEP*`."""
    rows: int = 0
    minutes: Decimal = Decimal(0)


class Choices:
    """Of the first rows of tables that are alike, and of the samples of the large ones."""

    def __init__(self, tables: list[Table], reviewer: Reviewer) -> None:
        self.is_whole = True
        self._rows: list[Row] = []
        self._minutes: list[Decimal] = []
        share = _MOST_ROWS // len(tables)
        for table in tables:
            rows = list(islice(table.rows(), share + 1))
            if len(rows) > share:
                self.is_whole = False
                rows += [row for row in table.sample if row.line > rows[-1].line]
            rows = [row for row in rows if table.fits(row.cells)]
            self._rows += rows
            self._minutes += reviewer.minutes(table, rows)

    def of(self, name: str) -> list[Choice]:
        """A field's values, the weightiest first, after their families. Where they are too many, the families alone."""
        values, families = self._summed(name, str), self._summed(name, _family)
        if len(values) > _MOST_CHOICES:
            return families[:_MOST_CHOICES]
        members = Counter(_family(choice.value) for choice in values)
        return [family for family in families if members[family.value] > 1] + values

    def _summed(self, name: str, grouped_as: Callable[[str], str]) -> list[Choice]:
        found: dict[str, Choice] = {}
        for row, minutes in zip(self._rows, self._minutes, strict=True):
            text = " ".join(row.text(name).split())
            if 0 < len(text) <= _LONGEST:
                choice = found.setdefault(grouped_as(text).casefold(), Choice(grouped_as(text)))
                choice.rows += 1
                choice.minutes += minutes
        return sorted(found.values(), key=lambda choice: (-choice.minutes, -choice.rows, choice.value))


def _family(text: str) -> str:
    start = _FAMILY.match(text)
    return f"{start[0]}*" if start and start[0] != text else text
