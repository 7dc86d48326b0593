"""A tariff's rates. Presets have none, since the tariff texts give no tables."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from django.db import transaction

from factors.models import Tariff
from portal import trail
from portal.access import require_admin
from portal.formats import long_date
from portal.models import User
from portal.refusals import Refused
from portal.tables import values
from portal.tables.values import Unreadable
from rating.models import Rate
from rating.rater import rates_in_force
from rating.services import changes

_HIGHEST = 10**6


def read_element(text: str) -> str:
    """`Local Switching` and `local_switching` are both `local-switching`."""
    name = re.sub(r"[\W_]+", "-", values.one_line(text).casefold()).strip("-")
    if not 0 < len(name) <= 60:
        raise Unreadable("is not the name of an element, such as local-switching")
    return name


def read_rate(text: str, *, decimal_comma: bool = False) -> Decimal:
    rate = values.number(text, decimal_comma=decimal_comma, places=8, what="a rate in dollars, such as 0.0029")
    if rate >= _HIGHEST:
        raise Unreadable(f"is not under ${_HIGHEST:,}")
    return rate


class Checker:
    """Judges new rates against a tariff's own and against each other."""

    def __init__(self, tariff: Tariff, *, correction: bool) -> None:
        self._today, self._correction = tariff.today(), correction
        self._stored: dict[str, list[Rate]] = defaultdict(list)
        self._new: dict[str, list[Rate]] = defaultdict(list)
        for rate in tariff.rates.all():
            self._stored[rate.element].append(rate)

    def is_news(self, rate: Rate) -> bool:
        """False for a rate that says what is on record already."""
        stored, new = self._stored[rate.element], self._new[rate.element]
        if other := next((other for other in (*stored, *new) if other.unit != rate.unit), None):
            raise Refused(f"{rate.element} is billed per {other.unit}, and an element has one unit.", field="unit")
        if any((other.direction, other.effective) == (rate.direction, rate.effective) for other in new):
            raise Refused(f"{rate.element} is given twice for this day and direction.", field="effective")
        new.append(rate)
        standing = rates_in_force(stored, rate.effective)
        known = [standing.get((rate.element, direction)) for direction in rate.directions]
        if all(pair == rate.pair for pair in known) and any(other.effective == rate.effective for other in stored):
            return False
        if rate.effective < self._today and any(known) and not self._correction:
            raise Refused(
                f"A change of rate starts today, {long_date(self._today)}, or later. To put a past rate right, "
                "mark it as a correction: statements that used it then get adjustments.",
                field="effective",
            )
        return True


@transaction.atomic
def add_rates(tariff: Tariff, rates: Sequence[Rate], *, by: User, correction: bool = False, note: str = "") -> int:
    """Returns how many were news."""
    require_admin(by)
    trail.lock(None)
    if correction and not note.strip():
        raise Refused("Say why the rate is corrected.", field="note")
    checker = Checker(tariff, correction=correction)
    # A rate for one direction goes in after one for both, so that it wins on the same day.
    news = sorted(filter(checker.is_news, rates), key=lambda rate: bool(rate.direction))
    for rate in news:
        rate.tariff, rate.note, rate.set_by = tariff, note, by
    if Rate.objects.bulk_create(news):
        listed = [[r.element, r.unit, r.direction, r.effective, r.intrastate, r.interstate] for r in news]
        trail.record(
            "rates corrected" if correction else "rates set", tariff, carrier=None, by=by, rates=listed, note=note
        )
        changes.rerate(tariff, None, min(rate.effective for rate in news))
    return len(news)
