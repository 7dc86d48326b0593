from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from factors.rules.dates import next_bill_day
from portal.deadlines import DAY

LONGEST_PERIOD = DAY * 31
_LAST_BILL_DAY = 28


class AccountPeriod(NamedTuple):
    account: int
    """Its id."""
    period: date
    """The first day of one of its bill periods."""


def period_start(day: date, bill_day: int) -> date:
    """The last bill day on or before `day`."""
    if bill_day <= day.day:
        return day.replace(day=bill_day)
    end_of_last_month = day.replace(day=1) - DAY
    return end_of_last_month.replace(day=bill_day)


@lru_cache(maxsize=1024)
def period_end(start: date) -> date:
    """The last day of the bill period that begins on `start`."""
    return next_bill_day(start, start.day) - DAY


def period_before(start: date) -> date:
    """The first day of the bill period before the one that begins on `start`."""
    return period_start(start - DAY, start.day)


def last_closed_period(today: date, bill_day: int) -> date:
    """The first day of the latest bill period that has ended."""
    return period_before(period_start(today, bill_day))


def latest_closed_start(today: date) -> date:
    """Whatever its bill day, a period has ended if it began on or before this day."""
    return last_closed_period(today, min(today.day, _LAST_BILL_DAY))


def is_sharp_rise(previous: Decimal, total: Decimal) -> bool:
    """Whether a period costs half as much again as the one before."""
    return previous > 0 and total * 2 >= previous * 3
