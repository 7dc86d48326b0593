"""What the top of a case's page says: who must act, and how each deadline stands."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from portal.deadlines import Deadline
from verification.models import Case, Event
from verification.queries import guidance
from verification.rules import clocks
from verification.rules.machine import Side

_MET_BY = {
    "records": ("provide_records",),
    "contact": ("contact", "accept", "find_insufficient"),
    "agreement": ("agree",),
    "audit": ("complete_audit",),
}
"""The moves that do what each clock waits for."""


class ClockStatus(NamedTuple):
    label: str
    deadline: Deadline | None
    status: str
    """`running`, `met`, `late`, `missed`, `waiting` or `unused`."""
    done_on: date | None = None


def clock_statuses(case: Case, timeline: Sequence[Event]) -> list[ClockStatus]:
    """`timeline` is oldest first."""
    book, due_dates = case.account.tariff.book, clocks.dates(case.progress)
    running = {clock.name for clock in clocks.running(case.progress)}
    has_records = any(event.kind == "provide_records" for event in timeline)
    found = []
    for name, label in clocks.LABELS.items():
        due = due_dates[name]
        done = next((event for event in timeline if event.kind in _MET_BY[name]), None)
        done_on = book.day_of(done.at) if done else None
        if name in running:
            status = "running"
        elif done_on and (due or (name == "contact" and has_records and done and done.kind == "contact")):
            # A zero clears the due dates, but a contact that came before it was still on time or late.
            is_late = due < done_on if due else bool(done and done.late)
            status = "late" if is_late else "met"
        elif due and due < (case.closed_on or case.account.tariff.today()) and _was_awaited(name, timeline):
            status = "missed"
        elif case.state == "awaiting_records" or (case.state == "in_review" and name == "agreement"):
            status = "waiting"
        else:
            status = "unused"
        found.append(ClockStatus(label, book.deadline(due) if due else None, status, done_on))
    return found


def _was_awaited(name: str, timeline: Sequence[Event]) -> bool:
    """The clock for agreement counts only if it ran out during a negotiation."""
    return name != "agreement" or any(event.kind == "agreement_passed" for event in timeline)


class Turn(NamedTuple):
    who: str
    is_yours: bool
    deadline: Deadline | None


def whose_turn(case: Case, reader: Side) -> Turn:
    """Who must act in an open case, in the words for one side."""
    names: dict[Side, str] = {"carrier": "The carrier", "company": "The Company"}
    sides = [side for side in names if guidance.must_act(case, side)]
    is_stalled = case.state == "awaiting_records" and case.records_due < case.account.tariff.today()
    if is_stalled:
        sides = list(names)
    who = "Both sides" if len(sides) > 1 else names[sides[0]]
    # The audit's clock is the Company's own. It is no deadline for a carrier who has a proposal to answer.
    is_timed = case.next_clock is not None and bool(set(sides) & set(case.sides(case.next_clock)))
    return Turn(who, reader in sides, case.deadline if is_timed else None)
