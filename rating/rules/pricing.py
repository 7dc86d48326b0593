"""From quantities to the lines of a statement: (B). PIU splits first, and PVU applies to the intrastate part alone."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from functools import cached_property, lru_cache
from typing import NamedTuple

from factors.rules.pvu import Agreed, Pvu, Share, pvu
from factors.rules.terms import Terms
from portal.refusals import Refused

EXACT = Context(prec=80)
"""Enough digits that no product of a quantity, two percentages and a rate is rounded."""
CLASSES = {"interstate": "Interstate", "voip": "Intrastate VoIP", "intrastate": "Other intrastate"}
_CLASS_NAMES = tuple(CLASSES)
_CENT, _ZERO, _ALL = Decimal("0.01"), Decimal(0), Decimal(1)
_SHARES = {"tdm": "usage", "ip": "ip_usage", "third-party": "third_party"}
remembered_pvu = lru_cache(maxsize=4096)(pvu)
"""For work on many accounts, of which most share their factors with others."""


class Kind(NamedTuple):
    element: str
    direction: str
    traffic: str
    jurisdiction: str


class Rate(NamedTuple):
    unit: str
    intrastate: Decimal
    interstate: Decimal


@dataclass(frozen=True)
class Run:
    """Days over which nothing that rating reads changes, and the usage of those days."""

    first: date
    last: date
    terms: Terms
    pvuc: Decimal
    pvuc3: Decimal | None
    pvut: Decimal | None
    piu: Decimal | None
    agreed: Agreed | None
    rates: dict[tuple[str, str], Rate]
    """By element and direction."""
    usage: dict[Kind, Decimal]

    @cached_property
    def pvu(self) -> Pvu:
        return remembered_pvu(self.pvuc, self.pvuc3, self.pvut, self.terms, self.agreed)


class Split(NamedTuple):
    """Fractions of a quantity, which add up to 1."""

    interstate: Decimal
    voip: Decimal
    intrastate: Decimal
    share: str | None
    """Which of the PVU's shares applied."""


_ALL_INTERSTATE = Split(_ALL, _ZERO, _ZERO, None)


class Line(NamedTuple):
    element: str
    direction: str
    traffic_class: str
    rate: Decimal
    unit: str
    quantity: Decimal
    amount: Decimal

    @property
    def identity(self) -> tuple[str, str, str, Decimal, str]:
        """What a statement has one line for."""
        return self.element, self.direction, self.traffic_class, self.rate, self.unit


class Gap(NamedTuple):
    """Usage that cannot be rated, and why."""

    run: Run
    kind: Kind
    cause: str


@dataclass(frozen=True)
class Priced:
    lines: list[Line]
    exposure: dict[str, Decimal]
    """By share of the PVU, the dollars saved if it went from 0% to 100%."""
    gaps: list[Gap]

    @cached_property
    def total(self) -> Decimal:
        return sum([line.amount for line in self.lines], Decimal("0.00"))


def takes_lower_rate(direction: str, terms: Terms) -> bool:
    """Whether intrastate traffic in this direction is billed at the lower of the two rates, with no factor."""
    return direction == "terminating" and terms.terminating == "lower-rate"


def why_no_pvu(run: Run, unit: str, direction: str) -> str | None:
    """The reason that this traffic takes no PVU, or None if it takes one."""
    if takes_lower_rate(direction, run.terms):
        return "lower-rate"
    if direction == "originating" and run.first < run.terms.originating_pvu_from:
        return "too-early"
    if unit == "month" and not run.terms.pvu_on_facilities:
        return "facilities"
    return None


def split(run: Run, unit: str, direction: str, traffic: str, jurisdiction: str) -> Split:
    """Divide traffic into the three classes: by jurisdiction or PIU first, and then by PVU."""
    if jurisdiction == "interstate":
        return _ALL_INTERSTATE
    if jurisdiction != "unknown":
        interstate = _ZERO
    elif run.piu is None:
        raise Refused("no PIU is in force to split usage of unknown jurisdiction")
    else:
        interstate = run.piu / 100
    if interstate == _ALL or why_no_pvu(run, unit, direction):
        return Split(interstate, _ZERO, 1 - interstate, None)
    share = "facilities" if unit == "month" else _SHARES[traffic]
    percent = getattr(run.pvu, share).value
    if percent is None:
        raise Refused(f"no {run.terms.pvut_name} is in force")
    voip = (1 - interstate) * percent / 100
    return Split(interstate, voip, 1 - interstate - voip, share)


def voip_rate(rate: Rate, terms: Terms) -> Decimal:
    """The rate that the tariff gives intrastate VoIP traffic."""
    return min(rate.intrastate, rate.interstate) if terms.voip_rate == "lower" else rate.interstate


class ByClass(NamedTuple):
    """A rate or a quantity for each of the `CLASSES`, in their order."""

    interstate: Decimal
    voip: Decimal
    intrastate: Decimal


def class_rates(rate: Rate, direction: str, terms: Terms) -> ByClass:
    """The rate that each class of traffic is charged."""
    intrastate = rate.intrastate
    if takes_lower_rate(direction, terms):
        intrastate = min(rate.intrastate, rate.interstate)
    return ByClass(rate.interstate, voip_rate(rate, terms), intrastate)


def cents(amount: Decimal) -> Decimal:
    """Round half up to a cent."""
    return amount.quantize(_CENT, ROUND_HALF_UP, EXACT)


@dataclass(slots=True)
class _Quantities:
    """The running sums of one element and direction in one run."""

    rate: Rate
    saving_per_unit: Decimal
    interstate: Decimal = _ZERO
    voip: Decimal = _ZERO
    intrastate: Decimal = _ZERO


def price(runs: Iterable[Run]) -> Priced:
    """Turn usage into lines. A line sums one element, direction, class and rate, and its amount is rounded once."""
    priced = Priced(lines=[], exposure=defaultdict(Decimal), gaps=[])
    # By element, direction, place in `CLASSES`, rate and unit, which is also the order of the lines.
    quantities: dict[tuple[str, str, int, Decimal, str], Decimal] = {}
    with localcontext(EXACT):
        for run in runs:
            for (element, direction), sums in _sum_by_class(run, priced).items():
                rates = class_rates(sums.rate, direction, run.terms)
                for place, quantity in enumerate((sums.interstate, sums.voip, sums.intrastate)):
                    if quantity:
                        key = (element, direction, place, rates[place], sums.rate.unit)
                        quantities[key] = quantities.get(key, _ZERO) + quantity
        for (element, direction, place, rate, unit), quantity in sorted(quantities.items()):
            amount = cents(quantity * rate)
            priced.lines.append(Line(element, direction, _CLASS_NAMES[place], rate, unit, quantity, amount))
    return priced


def _sum_by_class(run: Run, priced: Priced) -> dict[tuple[str, str], _Quantities]:
    """Split a run's usage, by element and direction. What cannot be split, and the exposure, go into `priced`.

    This loop is the hot one in a large batch, so each distinct split is worked out once, and no zero is multiplied.
    """
    by_element = {
        key: _Quantities(rate, rate.intrastate - voip_rate(rate, run.terms)) for key, rate in run.rates.items()
    }
    splits: dict[tuple[str, str, str, str], Split] = {}
    for kind, quantity in run.usage.items():
        element, direction, traffic, jurisdiction = kind
        sums = by_element.get((element, direction))
        if sums is None:
            priced.gaps.append(Gap(run, kind, f"no rate is in force for {element}, {direction}"))
            continue
        decided_by = (sums.rate.unit, direction, traffic, jurisdiction)
        fractions = splits.get(decided_by)
        if fractions is None:
            try:
                fractions = splits[decided_by] = split(run, *decided_by)
            except Refused as refusal:
                priced.gaps.append(Gap(run, kind, str(refusal)))
                continue
        interstate, voip, intrastate, share = fractions
        if interstate:
            sums.interstate += quantity * interstate
        if intrastate:
            sums.intrastate += quantity * intrastate
        if share:
            sums.voip += quantity * voip
            priced.exposure[share] += quantity * (voip + intrastate) * sums.saving_per_unit
    return by_element


def differences(before: Iterable[Line], after: Iterable[Line]) -> list[Line]:
    """An adjustment's lines: each new quantity and amount less what was billed, where they differ."""
    found = {line.identity: line for line in after}
    for old in before:
        new = found.get(old.identity, old._replace(quantity=_ZERO, amount=_ZERO))
        quantity = EXACT.subtract(new.quantity, old.quantity)
        found[old.identity] = new._replace(quantity=quantity, amount=new.amount - old.amount)
    return sorted(line for line in found.values() if line.quantity or line.amount)


def saving(exposure: dict[str, Decimal], old: Pvu, new: Pvu) -> Decimal | None:
    """How much less the same usage costs under `new`. None if either needs a PVUT that is missing."""
    total = _ZERO
    for name, dollars in exposure.items():
        before, after = _percent_of(old, name), _percent_of(new, name)
        if before is None or after is None:
            return None
        total += dollars * (after - before) / 100
    return cents(total)


def _percent_of(whole: Pvu, name: str) -> Decimal | None:
    """0% for a share that the tariff does not have, and None for one that lacks its PVUT."""
    share: Share | None = getattr(whole, name)
    return share.value if share else _ZERO


def saved_by_pvu(runs: Iterable[Run]) -> Decimal:
    """How much less these runs cost than if their VoIP traffic took the intrastate rates."""
    return saved_by_exposure((run.pvu, price([run]).exposure) for run in runs)


def saved_by_exposure(runs: Iterable[tuple[Pvu, dict[str, Decimal]]]) -> Decimal:
    """As `saved_by_pvu`, from each run's PVU and the exposure that pricing it alone gave."""
    total = _ZERO
    with localcontext(EXACT):
        for whole, exposure in runs:
            for name, dollars in exposure.items():
                total += dollars * (_percent_of(whole, name) or _ZERO) / 100
    return cents(total)
