"""Every move that a case can make. A move that `TRANSITIONS` lacks is refused: (F)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from factors.rules.terms import Terms
from portal.deadlines import DAY
from portal.formats import long_date
from portal.refusals import Refused

Side = Literal["company", "carrier", "timer"]

STATES = {
    "awaiting_records": "Awaiting records",
    "in_review": "In review",
    "negotiating": "Negotiating",
    "in_audit": "In audit",
    "zeroed": "Zeroed",
    "verified": "Verified",
    "agreed": "Agreed",
    "audited": "Audited",
    "withdrawn": "Withdrawn",
}
OPEN = ("awaiting_records", "in_review", "negotiating", "in_audit", "zeroed")


@dataclass(frozen=True)
class Progress:
    """A case's state and due dates. A clock that has not started, or that a zero has stopped, has none."""

    state: str
    records_due: date
    contact_due: date | None = None
    agreement_due: date | None = None
    audit_due: date | None = None


def has_passed(due: date | None, day: date) -> bool:
    """Whether `day` is after the due date. A clock with no due date never passes."""
    return due is not None and due < day


_Guard = Callable[[Progress, date, Terms], bool]


def _zeroes_itself(case: Progress, day: date, terms: Terms) -> bool:
    return has_passed(case.records_due, day) and terms.zero_when_records_overdue


def _records_overdue(case: Progress, day: date, terms: Terms) -> bool:
    return has_passed(case.records_due, day)


def _has_time_to_agree(case: Progress, day: date, terms: Terms) -> bool:
    return not has_passed(case.contact_due, day) and not has_passed(case.agreement_due, day)


def _agreement_overdue(case: Progress, day: date, terms: Terms) -> bool:
    return has_passed(case.agreement_due, day)


def _records_since_zero(case: Progress, day: date, terms: Terms) -> bool:
    return case.audit_due is not None


@dataclass(frozen=True)
class Transition:
    action: str
    by: tuple[Side, ...]
    sources: tuple[str, ...]
    target: str | None
    """None leaves the state as it is."""
    guard: _Guard | None = None
    otherwise: str = "its deadline has not passed"
    """Why not, when the guard says no."""


_COMPANY: tuple[Side, ...] = ("company",)
_CARRIER: tuple[Side, ...] = ("carrier",)
_TIMER: tuple[Side, ...] = ("timer",)
_EXAMINED = ("in_review", "negotiating", "in_audit")

# The first row that fits applies.
TRANSITIONS = (
    Transition("provide_records", _CARRIER, ("awaiting_records",), "in_review"),
    Transition("provide_records", _CARRIER, (*_EXAMINED, "zeroed"), None),
    Transition("extend", _COMPANY, ("awaiting_records",), None),
    Transition("records_passed", _TIMER, ("awaiting_records",), "zeroed", guard=_zeroes_itself),
    Transition("accept", _COMPANY, _EXAMINED, "verified"),
    Transition("contact", _COMPANY, ("in_review",), "negotiating", guard=_has_time_to_agree),
    Transition("contact", _COMPANY, ("in_review",), "in_audit"),
    Transition("agreement_passed", _TIMER, ("negotiating",), "in_audit", guard=_agreement_overdue),
    Transition("start_audit", _COMPANY, ("negotiating",), "in_audit"),
    Transition("propose", _COMPANY + _CARRIER, ("negotiating", "zeroed"), None),
    Transition("agree", _COMPANY + _CARRIER, ("negotiating", "zeroed"), "agreed"),
    Transition("find_insufficient", _COMPANY, _EXAMINED, "zeroed"),
    Transition(
        "find_insufficient",
        _COMPANY,
        ("awaiting_records",),
        "zeroed",
        guard=_records_overdue,
        otherwise="the carrier still has time to provide its records",
    ),
    Transition("complete_audit", _COMPANY, ("negotiating", "in_audit"), "audited"),
    Transition(
        "complete_audit",
        _COMPANY,
        ("zeroed",),
        "audited",
        guard=_records_since_zero,
        otherwise="no records have come since the factor was zeroed",
    ),
    Transition("withdraw", _COMPANY, ("awaiting_records", *_EXAMINED), "withdrawn"),
)
MOVES = frozenset(row.action for row in TRANSITIONS)


def begin(day: date, terms: Terms) -> Progress:
    """Where a case stands when it is requested on `day`."""
    return Progress("awaiting_records", records_due=day + DAY * terms.records_days)


def allowed(case: Progress, side: Side, day: date, terms: Terms) -> set[str]:
    """The actions that a side may take on `day`."""
    return {row.action for row in TRANSITIONS if side in row.by and _fits(row, case, day, terms)}


def move(case: Progress, action: str, side: Side, day: date, terms: Terms) -> Progress:
    """Where a case stands after an action. One that is not allowed is refused, with the reason."""
    rows = [row for row in TRANSITIONS if row.action == action and side in row.by]
    row = next((row for row in rows if _fits(row, case, day, terms)), None)
    if row is None:
        raise Refused(f"This cannot be done now: {_why_not(case, rows, day)} ({terms.cite('review')}).")
    if action == "provide_records":
        case = _start_clocks(case, day, terms)
    if row.target == "zeroed":
        case = Progress(case.state, case.records_due)
    return replace(case, state=row.target or case.state)


def _fits(row: Transition, case: Progress, day: date, terms: Terms) -> bool:
    return case.state in row.sources and (row.guard is None or row.guard(case, day, terms))


def _start_clocks(case: Progress, day: date, terms: Terms) -> Progress:
    """Records start all three clocks, or after a zero the audit's alone. Further records restart none."""
    if case.state == "awaiting_records":
        case = replace(case, contact_due=day + DAY * terms.contact_days, agreement_due=day + DAY * terms.agreement_days)
    return replace(case, audit_due=case.audit_due or day + DAY * terms.audit_days)


def _why_not(case: Progress, rows: list[Transition], day: date) -> str:
    if not rows:
        return "it is not your side's move"
    if guarded := next((row for row in rows if case.state in row.sources), None):
        return guarded.otherwise
    label = STATES[case.state].lower()
    state = f"the case is {label}" if case.state in OPEN else f"the case is closed as {label}"
    if case.state == "in_audit" and case.agreement_due and has_passed(case.agreement_due, day):
        return f"the time to agree ended on {long_date(case.agreement_due)}, and {state}"
    return state
