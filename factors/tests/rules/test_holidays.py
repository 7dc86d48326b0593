from datetime import date

import holidays

from factors.rules.holidays import is_federal_holiday
from factors.rules.quarters import Quarter
from factors.rules.windows import quarterly_window
from factors.tests.fixtures import book
from portal.deadlines import DAY


def government(years):
    return holidays.country_holidays("US", years=years, categories="government")


def test_the_holidays_are_those_that_the_first_release_rolled_past():
    days = [date(1990, 1, 1) + DAY * n for n in range((date(2026, 1, 1) - date(1990, 1, 1)).days)]
    assert {day for day in days if is_federal_holiday(day)} == set(government(range(1990, 2026)))


def test_a_closure_that_a_library_learns_of_moves_no_deadline(monkeypatch):
    monkeypatch.setattr(holidays, "country_holidays", lambda *a, **kw: {date(2031, 4, 16): "Day of mourning"})
    window = quarterly_window(Quarter.of(date(2031, 4, 1)), book(roll_to_business_day=True))
    assert window.closes == date(2031, 4, 16)
