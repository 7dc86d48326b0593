"""The days on which a window calls for something: its opening, two reminders, and the day after it closes."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from factors.rules.quarters import Quarter
from factors.rules.rulebook import Rulebook, Window
from factors.rules.windows import windows_between
from portal.deadlines import DAY

_REMINDERS = (5, 1)


@dataclass(frozen=True)
class Milestone:
    day: date
    kind: Literal["opened", "reminder", "closed"]
    window: Window


def milestones(first: date, last: date, book: Rulebook) -> list[Milestone]:
    """The milestones that fall from `first` to `last`, in order."""
    found = []
    for window in windows_between(first - DAY, last, book):
        reminders = [window.closes - DAY * days for days in _REMINDERS]
        found.append(Milestone(window.opens, "opened", window))
        found += [Milestone(day, "reminder", window) for day in reminders if window.opens < day]
        found.append(Milestone(window.closes + DAY, "closed", window))
    return sorted((milestone for milestone in found if first <= milestone.day <= last), key=lambda m: m.day)


def next_milestone_day(after: date, book: Rulebook) -> date:
    return milestones(after + DAY, (Quarter.of(after) + 1).first_day, book)[0].day
