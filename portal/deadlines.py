"""A deadline is a calendar day in a tariff's zone, and includes all of that day."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from portal.formats import count, local_time

DAY = timedelta(days=1)
# A date that a user gives lies between these. The bounds catch a mistyped year.
FIRST_DAY, LAST_DAY = date(1984, 1, 1), date(2199, 12, 31)
_DAYS_OF_NOTICE = (7, 1)


def start_of(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time.min, zone).astimezone(UTC)


@dataclass(frozen=True)
class Deadline:
    day: date
    zone: tzinfo

    @property
    def passes_at(self) -> datetime:
        """The first moment that is too late."""
        return start_of(self.day + DAY, self.zone)

    def days_left(self, now: datetime) -> int:
        return (self.day - now.astimezone(self.zone).date()).days

    def countdown(self, now: datetime) -> str:
        days = self.days_left(now)
        if days < 0:
            return f"{count(-days, 'day')} overdue"
        return f"{count(days, 'day')} left" if days else "last day"

    def __str__(self) -> str:
        return local_time(self.passes_at - timedelta(minutes=1), self.zone)


def reminder_days(due: date) -> list[date]:
    """The days on which whoever must act by `due` is reminded."""
    return [due - DAY * days for days in _DAYS_OF_NOTICE]


def reminder_worth_sending(due: date, today: date) -> date | None:
    """The latest reminder that has fallen due, and none once the deadline has passed."""
    if due < today:
        return None
    return max((day for day in reminder_days(due) if day <= today), default=None)


def next_alarm(deadlines: Iterable[date], after: date) -> date | None:
    """The next day on which a reminder is due or one of these deadlines has passed."""
    days = [day for due in deadlines for day in (*reminder_days(due), due + DAY)]
    return min((day for day in days if after < day), default=None)
