"""Usage and bills as they are stored: compact JSON, packed and unpacked here alone.

A statement's trail entry holds the hash of its packed content, and an unchanged draft is known by it.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any

from pydantic_core import from_json

from factors.rules.pvu import Agreed
from factors.rules.terms import Terms
from portal.formats import plain
from rating.rules.pricing import Kind, Line, Rate, Run
from rating.rules.usage import Series

SERIES_AS_SQL = "'[' || names || ',[' || days || '],[' || millionths || ']]'"
"""One packed series, for DuckDB: `names` from `pack_names`, and two lists of numbers with commas between."""
_plain_rate = lru_cache(maxsize=1024)(plain)
_as_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


@dataclass(frozen=True)
class CitedRun:
    """A run with the revision that rated it, why its factor applied, and that event's page."""

    run: Run
    revision: int
    why: str
    link: str


def pack_names(kind: Kind, source: str) -> str:
    """The head of a packed series."""
    return json.dumps([*kind, source] if source else kind)


def pack_series(all_series: Iterable[Series]) -> str:
    """Write a `Usage.series` without DuckDB."""
    return "[" + ",".join(f"[{pack_names(s.kind, s.source)},{s.days},{s.millionths}]" for s in all_series) + "]"


def unpack_series(packed: str) -> list[Series]:
    """Read a `Usage.series`."""
    return [Series(*_unpack_names(*names), days, millionths) for names, days, millionths in from_json(packed)]


@cache
def _unpack_names(element: str, direction: str, traffic: str, jurisdiction: str, source: str = "") -> tuple[Kind, str]:
    return Kind(element, direction, traffic, jurisdiction), source


def pack_bill(lines: Iterable[Line], runs: Iterable[CitedRun], batches: Iterable[int]) -> str:
    """Write a `Bill.content`."""
    content = {"lines": pack_lines(lines), "runs": [_pack_run(each) for each in runs], "batches": sorted(batches)}
    return _as_json(content)


def pack_lines(lines: Iterable[Line]) -> list[list[str]]:
    return [
        [element, direction, traffic_class, _plain_rate(rate), unit, plain(quantity), str(amount)]
        for element, direction, traffic_class, rate, unit, quantity, amount in lines
    ]


def unpack_lines(content: str) -> list[Line]:
    return [
        Line(element, direction, traffic_class, Decimal(rate), unit, Decimal(quantity), Decimal(amount))
        for element, direction, traffic_class, rate, unit, quantity, amount in json.loads(content)["lines"]
    ]


def unpack_batches(content: str) -> list[int]:
    """The ids of the batches whose usage is in a bill."""
    batches: list[int] = json.loads(content)["batches"]
    return batches


def unpack_runs(content: str, terms_of: Callable[[int], Terms]) -> list[CitedRun]:
    """A bill's runs as they were rated. `terms_of` gives a revision's terms."""
    return [_unpack_run(packed, terms_of(packed["revision"])) for packed in json.loads(content)["runs"]]


def _pack_run(cited: CitedRun) -> dict[str, object]:
    run = cited.run
    return {
        "days": [str(run.first), str(run.last)],
        "revision": cited.revision,
        "factors": [_plain_or_none(factor) for factor in (run.pvuc, run.pvuc3, run.pvut, run.piu)],
        "agreed": [plain(run.agreed.value), run.agreed.reference] if run.agreed else None,
        "why": cited.why,
        "link": cited.link,
        "rates": [
            [element, direction, rate.unit, _plain_rate(rate.intrastate), _plain_rate(rate.interstate)]
            for (element, direction), rate in run.rates.items()
        ],
        "usage": [[*kind, str(quantity)] for kind, quantity in run.usage.items()],
    }


def _unpack_run(packed: dict[str, Any], terms: Terms) -> CitedRun:
    first, last = packed["days"]
    pvuc, pvuc3, pvut, piu = packed["factors"]
    agreed = None
    if packed["agreed"]:
        value, reference = packed["agreed"]
        agreed = Agreed(Decimal(value), reference)
    run = Run(
        first=date.fromisoformat(first),
        last=date.fromisoformat(last),
        terms=terms,
        pvuc=Decimal(pvuc),
        pvuc3=_decimal_or_none(pvuc3),
        pvut=_decimal_or_none(pvut),
        piu=_decimal_or_none(piu),
        agreed=agreed,
        rates={
            (element, direction): Rate(unit, Decimal(intrastate), Decimal(interstate))
            for element, direction, unit, intrastate, interstate in packed["rates"]
        },
        usage={Kind(*names): Decimal(quantity) for *names, quantity in packed["usage"]},
    )
    return CitedRun(run, packed["revision"], packed["why"], packed["link"])


def _decimal_or_none(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def _plain_or_none(number: Decimal | None) -> str | None:
    return None if number is None else plain(number)
