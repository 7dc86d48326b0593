"""The federal holidays that move a deadline. They are fixed here, so that no library's update can move one."""

from datetime import date, timedelta
from functools import cache

from dateutil.relativedelta import MO, TH, relativedelta

_SATURDAY, _SUNDAY = 5, 6
_FIRST_KING_DAY, _FIRST_JUNETEENTH = 1986, 2021
_ONE_OFF_CLOSURES = frozenset(
    {
        *(date(year, 12, 24) for year in (2001, 2002, 2007, 2009, 2012, 2015, 2018, 2019, 2020, 2024, 2025, 2026)),
        *(date(year, 12, 26) for year in (2003, 2008, 2014, 2025)),
        date(2004, 6, 11),
        date(2007, 1, 2),
        date(2018, 12, 5),
        date(2025, 1, 9),
    }
)
"""Those that the first release rolled past, from the holidays package 0.111. One more would move a past deadline."""


def is_federal_holiday(day: date) -> bool:
    """Whether the day is a holiday of 5 U.S.C. 6103(a), or the weekday on which one is observed."""
    # New Year's Day on a Saturday is observed in the year before.
    return day in _ONE_OFF_CLOSURES or day in _holidays_of(day.year) or day in _holidays_of(day.year + 1)


@cache
def _holidays_of(year: int) -> frozenset[date]:
    fixed = [date(year, 1, 1), date(year, 7, 4), date(year, 11, 11), date(year, 12, 25)]
    if year >= _FIRST_JUNETEENTH:
        fixed.append(date(year, 6, 19))
    moving = [
        date(year, 2, 1) + relativedelta(weekday=MO(3)),
        date(year, 5, 31) + relativedelta(weekday=MO(-1)),
        date(year, 9, 1) + relativedelta(weekday=MO(1)),
        date(year, 10, 1) + relativedelta(weekday=MO(2)),
        date(year, 11, 1) + relativedelta(weekday=TH(4)),
    ]
    if year >= _FIRST_KING_DAY:
        moving.append(date(year, 1, 1) + relativedelta(weekday=MO(3)))
    return frozenset([*fixed, *map(_observed, fixed), *moving])


def _observed(day: date) -> date:
    if day.weekday() == _SATURDAY:
        return day - timedelta(days=1)
    if day.weekday() == _SUNDAY:
        return day + timedelta(days=1)
    return day
