"""A tariff's rates. Presets have none, since the tariff texts give no tables."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from factors.models import Tariff
from factors.services.cures import parties
from portal import trail
from portal.access import require_admin
from portal.formats import count, long_date
from portal.models import Change, Correction, User
from portal.refusals import Refused
from portal.services import corrections
from rating.models import Rate
from rating.queries.elements import new_names
from rating.services import changes

_MOST_LISTED = 50


class _Slot(NamedTuple):
    element: str
    direction: str
    effective: date

    @classmethod
    def of(cls, rate: Rate) -> "_Slot":
        return cls(rate.element, rate.direction, rate.effective)


class Checker:
    """Judges the rates of one sheet against a tariff's own and against each other.

    `sheet` is all of them, since on one day its rate for a direction beats its rate for both.
    """

    def __init__(
        self, tariff: Tariff, *, correction: bool, sheet: Iterable[Rate] = (), elements: Iterable[str] | None = None
    ) -> None:
        """With `elements`, only their rates are read, and no other's may be judged."""
        self._today, self._correction = tariff.today(), correction
        self._sheet = {_Slot.of(rate): rate for rate in sheet}
        self._seen: set[_Slot] = set()
        self._units: dict[str, str] = {}
        self._stored: dict[_Slot, Rate] = {}
        self._ruling: dict[_Slot, Rate] = {}
        """For each direction, the stored rate that wins among those that start on a day."""
        self._first_days: dict[tuple[str, str], date] = {}
        self._new_names = new_names()[tariff.pk]
        for rate in tariff.rates.all() if elements is None else tariff.rates.filter(element__in=elements):
            self._units[rate.element] = rate.unit
            self._stored[_Slot.of(rate)] = rate
            for direction in rate.directions:
                self._ruling[_Slot(rate.element, direction, rate.effective)] = rate
                self._first_days.setdefault((rate.element, direction), rate.effective)

    def is_news(self, rate: Rate) -> bool:
        """Whether a rate must be stored. It need not be if it says what is on record already."""
        if rate.element in self._new_names:
            raise Refused(
                f"{rate.element} was renamed {self._new_names[rate.element]}. Use that name.", field="element"
            )
        unit = self._units.setdefault(rate.element, rate.unit)
        if unit != rate.unit:
            raise Refused(f"{rate.element} is billed per {unit}, and an element has one unit.", field="unit")
        slot = _Slot.of(rate)
        if slot in self._seen:
            raise Refused(f"{rate.element} is given twice for this day and direction.", field="effective")
        self._seen.add(slot)
        changed = self._directions_changed_by(rate)
        if changed:
            self._require_forward(rate, changed)
            return True
        # Of two rows of one day the later wins, so a new rate for both needs this one stored again after it.
        for_both = self._sheet.get(slot._replace(direction=""))
        return for_both is not None and bool(self._directions_changed_by(for_both))

    def directions_overruled_by(self, rate: Rate) -> list[str]:
        """The directions whose own stored rate of that day this rate for both would end."""
        if rate.direction:
            return []
        slots = [_Slot(rate.element, direction, rate.effective) for direction in self._directions_changed_by(rate)]
        return [slot.direction for slot in slots if slot in self._ruling and self._ruling[slot].direction]

    def _directions_changed_by(self, rate: Rate) -> list[str]:
        slots = [_Slot(rate.element, direction, rate.effective) for direction in rate.directions]
        if not rate.direction:
            if _same_price(rate, self._stored.get(_Slot.of(rate))):
                return []
            slots = [slot for slot in slots if slot not in self._sheet]
        return [slot.direction for slot in slots if not _same_price(rate, self._ruling.get(slot))]

    def _require_forward(self, rate: Rate, directions: list[str]) -> None:
        first_day = min(self._first_days.get((rate.element, direction), date.max) for direction in directions)
        if first_day <= rate.effective < self._today and not self._correction:
            raise Refused(
                f"A change of rate starts today, {long_date(self._today)}, or later. To put a past rate right, "
                "mark it as a correction: statements that used it then get adjustments.",
                field="effective",
            )


def _same_price(rate: Rate, other: Rate | None) -> bool:
    return other is not None and other.pair == rate.pair


@transaction.atomic
def add_rates(tariff: Tariff, rates: Sequence[Rate], *, by: User, correction: bool = False, note: str = "") -> int:
    """Store the rates of one sheet, and rate again the usage that they reach. Returns how many were news."""
    require_admin(by)
    trail.lock(None)
    if correction and not note.strip():
        raise Refused("Say why the rate is corrected.", field="note")
    news = _news(tariff, rates, correction=correction)
    if correction and any(rate.effective < tariff.today() for rate in news):
        corrections.make(CorrectSheet.of(tariff, rates), reason=note, by=by)
    elif news:
        _store(tariff, news, note=note, by=by)
        changes.rerate(tariff, None, min(rate.effective for rate in news))
    return len(news)


def _news(tariff: Tariff, rates: Sequence[Rate], *, correction: bool) -> list[Rate]:
    checker = Checker(tariff, correction=correction, sheet=rates, elements={rate.element for rate in rates})
    # A rate for one direction goes in after one for both, so that it wins on the same day.
    return sorted((rate for rate in rates if checker.is_news(rate)), key=lambda rate: bool(rate.direction))


def _store(tariff: Tariff, news: list[Rate], *, note: str, by: User, action: str = "rates set") -> None:
    for rate in news:
        rate.tariff, rate.note, rate.set_by = tariff, note, by
    Rate.objects.bulk_create(news)
    listed = [[r.element, r.unit, r.direction, r.effective, r.intrastate, r.interstate] for r in news]
    trail.record(action, tariff, carrier=None, by=by, rates=listed, note=note)


class _SheetRow(NamedTuple):
    element: str
    unit: str
    direction: str
    effective: date
    intrastate: Decimal
    interstate: Decimal


class CorrectSheet(corrections.Cure):
    """Rates that reach into the past. Each strikes any rate of its own element, direction and day."""

    tariff: int
    rows: list[_SheetRow]

    @classmethod
    def of(cls, tariff: Tariff, rates: Iterable[Rate]) -> "CorrectSheet":
        rows = [_SheetRow(*(getattr(rate, name) for name in _SheetRow._fields)) for rate in rates]
        return cls(tariff=tariff.pk, rows=rows)

    def _tariff_and_news(self) -> tuple[Tariff, list[Rate]]:
        tariff = Tariff.objects.get(pk=self.tariff)
        return tariff, _news(tariff, [Rate(**row._asdict()) for row in self.rows], correction=True)

    def plan(self) -> corrections.Plan:
        tariff, news = self._tariff_and_news()
        stored = list(tariff.rates.all())
        listed = []
        for rate in news[:_MOST_LISTED]:
            earlier = [old for old in stored if old.element == rate.element and old.effective <= rate.effective]
            in_force = [old for old in earlier if set(old.directions) & set(rate.directions)]
            listed.append(
                Change(f"Rate of {rate.element}", in_force[-1].in_words if in_force else "None", rate.in_words)
            )
        if len(news) > _MOST_LISTED:
            listed.append(
                Change(count(len(news) - _MOST_LISTED, "more rate"), "As they were", "As the sheet gives them")
            )
        if not news:
            raise Refused("That rate is on record already.")
        return parties.plan_for(tariff, "Rates corrected", listed, min(rate.effective for rate in news))

    def apply(self, correction: Correction) -> None:
        tariff, news = self._tariff_and_news()
        slots = {_Slot.of(rate) for rate in news}
        corrections.strike([old for old in tariff.rates.all() if _Slot.of(old) in slots], correction)
        _store(tariff, news, note=correction.reason, by=correction.by, action="rates corrected")
        changes.on_change(tariff=tariff, account=None, starts_on=min(rate.effective for rate in news))
