"""A tariff over time: its revisions and its mandatory refiles."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import TypeVar

from factors.rules.terms import Terms
from portal.deadlines import Deadline, start_of

_T = TypeVar("_T")


def standing_revisions(published: Iterable[tuple[date, _T]]) -> tuple[tuple[date, _T], ...]:
    """The revisions that no later one has replaced, each with its start day.

    Given in the order of publication. Each replaces all that would start on or after its own start.
    """
    standing: list[tuple[date, _T]] = []
    for start, revision in published:
        standing = [(day, earlier) for day, earlier in standing if day < start]
        standing.append((start, revision))
    return tuple(standing)


@dataclass(frozen=True)
class Window:
    """Days on which filings are taken, both ends included. A mandatory refile also fixes when they take effect."""

    opens: date
    closes: date
    takes_effect: date | None = None

    @property
    def is_refile(self) -> bool:
        return self.takes_effect is not None

    @property
    def name(self) -> str:
        return "mandatory refile" if self.is_refile else "quarterly window"

    def __contains__(self, day: date) -> bool:
        return self.opens <= day <= self.closes


@dataclass(frozen=True)
class Rulebook:
    revisions: tuple[tuple[date, Terms], ...]
    """Start days and terms, oldest first."""
    refiles: tuple[Window, ...] = ()

    @property
    def starts_on(self) -> date:
        first_start, _ = self.revisions[0]
        return first_start

    def position_on(self, day: date) -> int:
        """The index in `revisions` of the one in force on a day.

        The first revision also reads filings from before it, though it rates no usage from then.
        """
        return bisect_right(self.revisions, max(day, self.starts_on), key=lambda revision: revision[0]) - 1

    def terms_on(self, day: date) -> Terms:
        _, terms = self.revisions[self.position_on(day)]
        return terms

    def takes_pvuc3_throughout(self, first: date, last: date) -> bool:
        """A revision without PVUC3 ends every PVUC3 for good: a later one that has it again revives none."""
        in_between = self.revisions[self.position_on(first) : self.position_on(last) + 1]
        return all(terms.takes_pvuc3 for _, terms in in_between)

    def day_of(self, moment: datetime) -> date:
        """The calendar day of a moment, in the zone of the revision then in force."""
        for start, terms in reversed(self.revisions):
            day = moment.astimezone(terms.zone).date()
            if start <= day:
                break
        return day

    def start_of(self, day: date) -> datetime:
        return start_of(day, self.terms_on(day).zone)

    def deadline(self, day: date) -> Deadline:
        return Deadline(day, self.terms_on(day).zone)
