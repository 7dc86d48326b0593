"""A repeated study against its original: what differs, and why."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from factors.files.studies.results import OUTCOMES
from factors.models import Study
from portal.formats import grouped, percent

_BETTER_READING = {
    "counted": "It follows from the other rows.",
    "rejected": "Totals rows and repeated headers are passed over, and an unanswered call needs no end user.",
    "outside_quarter": "More forms of time are read, and a zone that a header names is honoured.",
    "unanswered": "A disposition is obeyed, and the billable length is preferred.",
    "other_traffic": "A direction is found under more names and in a switch's log, and NULL is no CIC.",
    "unknown_jurisdiction": "A number is read inside a SIP address or after a name.",
    "not_intrastate": "More numbers are placed.",
    "duplicate": "A call that is repeated counts once.",
}


class Difference(NamedTuple):
    what: str
    then: str
    now: str
    why: str


@dataclass(frozen=True)
class Comparison:
    original: Study
    verdict: str
    rows: list[Difference]


def compare(original: Study, repeat: Study) -> Comparison | None:
    """None until both have a result."""
    then, now = original.result, repeat.result
    if not (then and now):
        return None
    reads_better = then.get("reader") != now.get("reader")
    rows = []
    if original.factor != repeat.factor:
        rows.append(Difference("Factor", _factor(original), _factor(repeat), ""))
    if Decimal(then["total"]) != Decimal(now["total"]):
        rows.append(
            Difference("Counted amount", grouped(original.totals["total"]), grouped(repeat.totals["total"]), "")
        )
    all_rows = [sum(result["outcomes"].values()) for result in (then, now)]
    if all_rows[0] != all_rows[1]:
        why = "Every sheet and every file in a zip is read, and a totals row is no row." if reads_better else ""
        rows.append(Difference("All rows", f"{all_rows[0]:,}", f"{all_rows[1]:,}", why))
    for outcome, words in OUTCOMES.items():
        before, after = then["outcomes"].get(outcome, 0), now["outcomes"].get(outcome, 0)
        if before != after:
            rows.append(
                Difference(words, f"{before:,}", f"{after:,}", _BETTER_READING[outcome] if reads_better else "")
            )
    return Comparison(original, _verdict(original, differs=bool(rows), reads_better=reads_better), rows)


def _factor(study: Study) -> str:
    return "None" if study.factor is None else percent(study.factor)


def _verdict(original: Study, *, differs: bool, reads_better: bool) -> str:
    if not differs:
        return "The result is the same."
    if reads_better:
        return (
            "The files, settings and area codes are the same, so each difference comes from better reading:"
            f" the portal reads files more exactly than it did then. {original} keeps its result."
        )
    return f"The files, settings and reading are the same, yet the result differs. {original} keeps its result."
