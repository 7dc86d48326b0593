"""From quantities to the lines of a statement: (B). PIU splits first, and PVU applies to the intrastate part alone."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from functools import cached_property
from typing import NamedTuple

from factors.rules.pvu import Agreed, Pvu, pvu
from factors.rules.terms import Terms
from portal.refusals import Refused

EXACT = Context(prec=80)
"""Enough digits that no product of a quantity, two percentages and a rate is rounded."""
CLASSES = {"interstate": "Interstate", "voip": "Intrastate VoIP", "intrastate": "Other intrastate"}
_CENT, _ZERO, _ALL = Decimal("0.01"), Decimal(0), Decimal(1)
_SHARES = {"tdm": "usage", "ip": "ip_usage", "third-party": "third_party"}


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
        return pvu(self.pvuc, self.pvuc3, self.pvut, self.terms, self.agreed)


class Split(NamedTuple):
    """Fractions of a quantity, which add up to 1."""

    interstate: Decimal
    voip: Decimal
    intrastate: Decimal
    share: str | None
    """Which of the PVU's shares applied."""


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

    @property
    def total(self) -> Decimal:
        return sum((line.amount for line in self.lines), Decimal("0.00"))


def takes_lower_rate(direction: str, terms: Terms) -> bool:
    return direction == "terminating" and terms.terminating == "lower-rate"


def why_no_pvu(run: Run, unit: str, direction: str) -> str | None:
    if takes_lower_rate(direction, run.terms):
        return "lower-rate"
    if direction == "originating" and run.first < run.terms.originating_pvu_from:
        return "too-early"
    return "facilities" if unit == "month" and not run.terms.pvu_on_facilities else None


def split(run: Run, unit: str, direction: str, traffic: str, jurisdiction: str) -> Split:
    if jurisdiction != "unknown":
        interstate = _ALL if jurisdiction == "interstate" else _ZERO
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
    return min(rate.intrastate, rate.interstate) if terms.voip_rate == "lower" else rate.interstate


def class_rates(rate: Rate, direction: str, terms: Terms) -> tuple[Decimal, Decimal, Decimal]:
    """In the order of `CLASSES`."""
    other = min(rate.intrastate, rate.interstate) if takes_lower_rate(direction, terms) else rate.intrastate
    return rate.interstate, voip_rate(rate, terms), other


def cents(amount: Decimal) -> Decimal:
    return amount.quantize(_CENT, ROUND_HALF_UP, EXACT)


def price(runs: Iterable[Run]) -> Priced:
    """A line sums the quantities of one element, direction, class and rate. Its amount is rounded once."""
    quantities: dict[tuple[str, str, int, Decimal, str], Decimal] = defaultdict(Decimal)
    priced, names = Priced([], defaultdict(Decimal), []), list(CLASSES)
    with localcontext(EXACT):
        for run in runs:
            for (element, direction), parts in _classes(run, priced).items():
                rate = run.rates[element, direction]
                for position, charged in enumerate(class_rates(rate, direction, run.terms)):
                    quantities[element, direction, position, charged, rate.unit] += parts[position]
        for (element, direction, position, charged, unit), quantity in sorted(quantities.items()):
            if quantity:
                priced.lines.append(
                    Line(element, direction, names[position], charged, unit, quantity, cents(quantity * charged))
                )
    return priced


def _classes(run: Run, priced: Priced) -> dict[tuple[str, str], list[Decimal]]:
    """Each element and direction's quantity in each class. This loop is the hot one in a large batch."""
    sums: dict[tuple[str, str], list[Decimal]] = defaultdict(lambda: [_ZERO, _ZERO, _ZERO])
    splits: dict[tuple[str, ...], Split] = {}
    savings = {key: rate.intrastate - voip_rate(rate, run.terms) for key, rate in run.rates.items()}
    for kind, quantity in run.usage.items():
        key = kind[:2]
        if key not in savings:
            priced.gaps.append(Gap(run, kind, f"no rate is in force for {kind.element}, {kind.direction}"))
            continue
        alike = (run.rates[key].unit, *kind[1:])
        try:
            interstate, voip, other, share = splits.get(alike) or splits.setdefault(alike, split(run, *alike))
        except Refused as refusal:
            priced.gaps.append(Gap(run, kind, str(refusal)))
            continue
        parts = sums[key]
        parts[0] += quantity * interstate
        parts[1] += quantity * voip
        parts[2] += quantity * other
        if share:
            priced.exposure[share] += quantity * (voip + other) * savings[key]
    return sums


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
        before, after = (share.value if (share := getattr(each, name)) else _ZERO for each in (old, new))
        if before is None or after is None:
            return None
        total += dollars * (after - before) / 100
    return cents(total)
