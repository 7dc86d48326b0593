"""Percent VoIP Usage: the share of intrastate traffic that is billed at VoIP rates: (C)(3), (C)(4)."""

from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from factors.rules.terms import Terms, Topic
from portal.formats import percent


def combined_pvu(pvuc: Decimal, pvut: Decimal) -> Decimal:
    """Share of traffic that is IP at either end: (C)(3)(a)."""
    return pvuc + pvut * (100 - pvuc) / 100


def tdm_pvu(pvuc: Decimal, pvut: Decimal) -> Decimal:
    """Share of the minutes of the Company's TDM end users, when its IP minutes are known by call detail: (C)(3)(b)."""
    return pvuc * (100 - pvut) / 100


class Agreed(NamedTuple):
    """A PVU that the parties have agreed in place of the formulas."""

    value: Decimal
    reference: str


@dataclass(frozen=True)
class Share:
    """One PVU with its working. The value is None when it needs a PVUT and none is in force."""

    value: Decimal | None
    formula: str
    working: str
    clause: str


@dataclass(frozen=True)
class Pvu:
    usage: Share
    """Minutes of the Company's TDM end users."""
    ip_usage: Share
    facilities: Share | None
    third_party: Share

    def by_traffic(self) -> list[tuple[str, Share]]:
        """The shares, named for a reader. Traffic with the same share is named together."""
        if self.usage != self.ip_usage:
            named = [("Minutes of TDM end users", self.usage), ("Minutes of IP end users", self.ip_usage)]
        else:
            named = [("Minutes and facilities" if self.facilities == self.usage else "Minutes", self.usage)]
        if self.facilities and self.facilities != self.usage:
            named.append(("Facilities", self.facilities))
        return [*named, ("Third-party minutes", self.third_party)]


def pvu(pvuc: Decimal, pvuc3: Decimal | None, pvut: Decimal | None, terms: Terms, agreed: Agreed | None = None) -> Pvu:
    """The PVU of each kind of traffic under these terms, with its working. An agreed PVU replaces them all."""
    if agreed:
        fixed = Share(agreed.value, "Contract PVU", percent(agreed.value), f"agreed otherwise in {agreed.reference}")
        return Pvu(fixed, fixed, fixed if terms.pvu_on_facilities else None, fixed)
    names = {"c": terms.pvuc_name, "t": terms.pvut_name}

    def share(value: Decimal | None, formula: str, topic: Topic) -> Share:
        if value is None:
            working = f"No {terms.pvut_name} is in force, so this cannot be computed."
            return Share(None, formula.format(**names), working, terms.cite(topic))
        values = {"c": percent(pvuc), "t": "" if pvut is None else percent(pvut)}
        working = f"{formula.format(**values)} = {percent(value)}" if "{t}" in formula else percent(value)
        whole = value.quantize(Decimal(1), ROUND_HALF_UP)
        if terms.round_pvu and value != whole:
            value = whole
            working += f", rounded to {percent(whole)}"
        return Share(value, formula.format(**names), working, terms.cite(topic))

    topic: Topic = "factor_method" if terms.method == "factor" else "call_detail_method"
    combined_value = None if pvut is None else combined_pvu(pvuc, pvut)
    combined = share(combined_value, "{c} + {t} × (100% − {c})", topic)
    if terms.method == "call-detail":
        tdm_value = None if pvut is None else tdm_pvu(pvuc, pvut)
        usage = share(tdm_value, "{c} × (100% − {t})", topic)
        ip_usage = share(Decimal(100), "All of them", topic)
    else:
        usage = ip_usage = combined
    if terms.third_party == "pvu":
        third_party = replace(usage, clause=terms.cite("third_party"))
    elif pvuc3 is None or not terms.takes_pvuc3:
        third_party = share(pvuc, "{c}", "third_party")
    else:
        third_party = share(pvuc3, "PVUC3", "third_party")
    return Pvu(usage, ip_usage, combined if terms.pvu_on_facilities else None, third_party)
