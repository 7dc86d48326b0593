"""Dates that follow from a filing."""

from datetime import date

from dateutil.relativedelta import relativedelta

from factors.rules.rulebook import Window
from factors.rules.terms import Terms


def next_bill_day(day: date, bill_day: int) -> date:
    """The first bill day strictly after `day`."""
    this_month = day.replace(day=bill_day)
    return this_month if day < this_month else this_month + relativedelta(months=1)


def effective_date(happened: date, bill_day: int, window: Window | None = None) -> date:
    """The day on which a factor takes effect, which is the next bill day: (D).

    A mandatory refile names its own day, for its filings and its lapses.
    """
    if window and window.takes_effect:
        return window.takes_effect
    return next_bill_day(happened, bill_day)


def keep_records_until(filed: date, terms: Terms) -> date:
    """The day until which a carrier must keep the records behind a filing: (E)."""
    return filed + relativedelta(months=terms.retention_months)
