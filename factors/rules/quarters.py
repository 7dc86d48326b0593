import re
from dataclasses import dataclass
from datetime import date
from typing import Self

from portal.deadlines import DAY, FIRST_DAY, LAST_DAY
from portal.formats import quoted
from portal.refusals import Refused


@dataclass(frozen=True, order=True)
class Quarter:
    year: int
    number: int

    @classmethod
    def of(cls, day: date) -> Self:
        return cls(day.year, (day.month + 2) // 3)

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(r"([0-9]{4})[ -]?Q([1-4])", text.strip().upper())
        if not match or not FIRST_DAY.year <= int(match[1]) <= LAST_DAY.year:
            raise Refused(f"{quoted(text)} is not a quarter such as 2026Q3.", field="quarter")
        return cls(int(match[1]), int(match[2]))

    def __add__(self, quarters: int) -> Self:
        year, index = divmod(self.year * 4 + self.number - 1 + quarters, 4)
        return type(self)(year, index + 1)

    def __sub__(self, quarters: int) -> Self:
        return self + -quarters

    def __str__(self) -> str:
        return f"{self.year}Q{self.number}"

    @property
    def first_day(self) -> date:
        return date(self.year, self.number * 3 - 2, 1)

    @property
    def last_day(self) -> date:
        return (self + 1).first_day - DAY

    @property
    def months(self) -> str:
        return f"{self.first_day:%B} to {self.last_day:%B} {self.year}"
