"""Why a line is what it is: each quantity that went into it, step by step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext

from factors.rules.pvu import Share
from portal.formats import grouped, long_date, percent, rate_in_dollars
from rating.rules import pricing
from rating.rules.pricing import Kind, Line, Rate, Run

_TRAFFIC = {"tdm": "minutes of TDM end users", "ip": "minutes of IP end users", "third-party": "third-party minutes"}
_JURISDICTIONS = {"intrastate": "Intrastate {}", "interstate": "Interstate {}", "unknown": "Unknown jurisdiction: {}"}


@dataclass(frozen=True)
class Part:
    position: int
    """Of its run."""
    run: Run
    what: str
    sum: str
    """Such as `100,000 × 36% = 36,000`."""
    piu: Decimal | None
    share: Share | None
    note: str
    rates: str


def parts(line: Line, runs: Sequence[Run]) -> Iterator[Part]:
    """Each quantity of these runs that went into the line."""
    for position, run in enumerate(runs):
        rate = run.rates.get((line.element, line.direction))
        if rate is None:
            continue
        rates = pricing.class_rates(rate, line.direction, run.terms)
        if getattr(rates, line.traffic_class) != line.rate:
            continue
        for kind, quantity in run.usage.items():
            if kind.element != line.element or kind.direction != line.direction:
                continue
            split = pricing.split(run, rate.unit, kind.direction, kind.traffic, kind.jurisdiction)
            if quantity and getattr(split, line.traffic_class):
                yield _part(position, run, line, kind, rate, split)


def _part(position: int, run: Run, line: Line, kind: Kind, rate: Rate, split: pricing.Split) -> Part:
    piu = run.piu if kind.jurisdiction == "unknown" else None
    share: Share | None = None
    note = ""
    if line.traffic_class != "interstate":
        share = getattr(run.pvu, split.share) if split.share else None
        note = _why_no_pvu(run, rate, line)
    traffic = "facilities" if rate.unit == "month" else _TRAFFIC[kind.traffic]
    both_rates = f"Intrastate {rate_in_dollars(rate.intrastate)}, interstate {rate_in_dollars(rate.interstate)}."
    return Part(
        position=position,
        run=run,
        what=_JURISDICTIONS[kind.jurisdiction].format(traffic),
        sum=_sum(run.usage[kind], line.traffic_class, split, piu, share),
        piu=piu,
        share=share,
        note=note,
        rates=f"{both_rates} {_choice(run, line)}",
    )


def _sum(quantity: Decimal, traffic_class: str, split: pricing.Split, piu: Decimal | None, share: Share | None) -> str:
    factors = []
    if piu is not None:
        named = f"PIU {percent(piu)}"
        factors.append(named if traffic_class == "interstate" else f"(100% − {named})")
    if share and share.value is not None:
        named = f"PVU {percent(share.value)}"
        factors.append(named if traffic_class == "voip" else f"(100% − {named})")
    with localcontext(pricing.EXACT):
        result = grouped(quantity * getattr(split, traffic_class))
    if not factors:
        return result
    return f"{grouped(quantity)} × {' × '.join(factors)} = {result}"


def _why_no_pvu(run: Run, rate: Rate, line: Line) -> str:
    return {
        "lower-rate": "Terminating traffic takes no factor.",
        "too-early": f"Originating traffic takes no PVU before {long_date(run.terms.originating_pvu_from)}.",
        "facilities": "This tariff applies no PVU to facilities.",
        None: "",
    }[pricing.why_no_pvu(run, rate.unit, line.direction)]


def _choice(run: Run, line: Line) -> str:
    chosen = {
        "interstate": "the interstate rate",
        "voip": "the lower" if run.terms.voip_rate == "lower" else "the interstate rate",
        "intrastate": "the lower" if pricing.takes_lower_rate(line.direction, run.terms) else "the intrastate rate",
    }[line.traffic_class]
    return f"This takes {chosen}, {rate_in_dollars(line.rate)} ({run.terms.cite('rating')})."
