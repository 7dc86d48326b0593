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
    position = list(pricing.CLASSES).index(line.traffic_class)
    for number, run in enumerate(runs):
        rate = run.rates.get((line.element, line.direction))
        if rate and pricing.class_rates(rate, line.direction, run.terms)[position] == line.rate:
            for kind, quantity in run.usage.items():
                split = pricing.split(run, rate.unit, *kind[1:]) if kind[:2] == line[:2] else None
                if split and quantity and split[position]:
                    yield _part(number, run, line, kind, rate, split)


def _part(number: int, run: Run, line: Line, kind: Kind, rate: Rate, split: pricing.Split) -> Part:
    interstate, quantity = line.traffic_class == "interstate", run.usage[kind]
    piu = run.piu if kind.jurisdiction == "unknown" else None
    share: Share | None = getattr(run.pvu, split.share) if split.share and not interstate else None
    steps = [grouped(quantity)]
    if piu is not None:
        steps.append(f"PIU {percent(piu)}" if interstate else f"(100% − PIU {percent(piu)})")
    if share and share.value is not None:
        steps.append(
            f"PVU {percent(share.value)}" if line.traffic_class == "voip" else f"(100% − PVU {percent(share.value)})"
        )
    with localcontext(pricing.EXACT):
        result = grouped(quantity * getattr(split, line.traffic_class))
    return Part(
        number,
        run,
        _JURISDICTIONS[kind.jurisdiction].format("facilities" if rate.unit == "month" else _TRAFFIC[kind.traffic]),
        f"{' × '.join(steps)} = {result}" if steps[1:] else result,
        piu,
        share,
        "" if interstate else _why_no_pvu(run, rate, line),
        f"Intrastate {rate_in_dollars(rate.intrastate)}, interstate {rate_in_dollars(rate.interstate)}."
        f" {_choice(run, line)}",
    )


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
