"""How often the Company may ask: (E). A withdrawn request counts."""

from collections.abc import Iterable
from datetime import date

from dateutil.relativedelta import relativedelta

from factors.rules.terms import Terms
from portal.deadlines import DAY


def requests_left(requested_on: Iterable[date], day: date, terms: Terms) -> int:
    """How many more requests the Company may make on `day`, given the days of its earlier ones."""
    counting = [made for made in requested_on if day < _stops_counting(made, terms)]
    return max(0, terms.verifications_per_year - len(counting))


def next_allowed(requested_on: Iterable[date], day: date, terms: Terms) -> date:
    """The first day, from `day` on, with a request left."""
    newest_first = sorted(requested_on, reverse=True)
    if len(newest_first) < terms.verifications_per_year:
        return day
    next_to_expire = newest_first[terms.verifications_per_year - 1]
    return max(day, _stops_counting(next_to_expire, terms))


def _stops_counting(made: date, terms: Terms) -> date:
    if terms.verification_year == "calendar":
        return date(made.year + 1, 1, 1)
    anniversary = made + relativedelta(years=1)
    # Twelve months from February 29 include all of the next February.
    return anniversary if anniversary.day == made.day else anniversary + DAY
