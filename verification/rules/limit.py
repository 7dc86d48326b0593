"""How often the Company may ask: (E). A withdrawn request counts."""

from collections.abc import Iterable
from datetime import date

from dateutil.relativedelta import relativedelta

from factors.rules.terms import Terms
from portal.deadlines import DAY


def requests_left(requested_on: Iterable[date], day: date, terms: Terms) -> int:
    return max(0, terms.verifications_per_year - sum(day < _stops_counting(made, terms) for made in requested_on))


def next_allowed(requested_on: Iterable[date], day: date, terms: Terms) -> date:
    """The first day, from `day` on, with a request left."""
    latest = sorted(requested_on, reverse=True)[terms.verifications_per_year - 1 :]
    return max(day, _stops_counting(latest[0], terms)) if latest else day


def _stops_counting(made: date, terms: Terms) -> date:
    if terms.verification_year == "calendar":
        return date(made.year + 1, 1, 1)
    anniversary = made + relativedelta(years=1)
    # Twelve months from February 29 include all of the next February.
    return anniversary if anniversary.day == made.day else anniversary + DAY
