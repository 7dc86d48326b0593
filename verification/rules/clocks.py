"""The deadlines that a case is waiting on, and the days on which each calls for something: (E), (F)."""

from dataclasses import dataclass
from datetime import date

from portal.deadlines import next_alarm, reminder_days, reminder_worth_sending
from verification.rules.machine import Progress, Side, has_passed

LABELS = {"records": "Records", "contact": "Contact", "agreement": "Agreement", "audit": "Audit"}
_RUNNING = {
    "awaiting_records": ("records",),
    "in_review": ("contact", "audit"),
    "negotiating": ("agreement", "audit"),
    "in_audit": ("audit",),
    "zeroed": ("audit",),
}
_SIDES: dict[str, tuple[Side, ...]] = {
    "records": ("carrier",),
    "contact": ("company",),
    "agreement": ("carrier", "company"),
    "audit": ("company",),
}


@dataclass(frozen=True)
class Clock:
    name: str
    due: date

    @property
    def label(self) -> str:
        return LABELS[self.name]

    @property
    def reminders(self) -> list[date]:
        return reminder_days(self.due)

    def sides(self, proposed_by: Side | None = None) -> tuple[Side, ...]:
        """Who must act. An open proposal waits on the side that did not make it."""
        if self.name == "agreement":
            return tuple(side for side in _SIDES[self.name] if side != proposed_by)
        return _SIDES[self.name]

    def reminder_on(self, today: date) -> date | None:
        """The one reminder that is still worth sending today: the latest, and none once the deadline has passed."""
        return reminder_worth_sending(self.due, today)


def dates(case: Progress) -> dict[str, date | None]:
    """The due date of each clock, by its name."""
    return {
        "records": case.records_due,
        "contact": case.contact_due,
        "agreement": case.agreement_due,
        "audit": case.audit_due,
    }


def running(case: Progress) -> list[Clock]:
    """The clocks that run in the case's state, earliest first."""
    due_dates = dates(case)
    found = []
    for name in _RUNNING.get(case.state, ()):
        if due := due_dates[name]:
            found.append(Clock(name, due))
    return found


def is_overdue(case: Progress, day: date) -> bool:
    """Whether the Company has missed a deadline of its own. That never costs the carrier its factor."""
    return any(clock.sides() == ("company",) and has_passed(clock.due, day) for clock in running(case))


def next_timer_day(case: Progress, after: date) -> date | None:
    """The next day on which a reminder is due or a deadline has passed."""
    return next_alarm([clock.due for clock in running(case)], after)
