"""What a case's clocks do by themselves: remind, zero, start the audit, and alert staff."""

from datetime import date

from factors.models import Account
from portal import notices
from portal.deadlines import DAY
from portal.formats import long_date
from verification.models import Case
from verification.rules import clocks, machine
from verification.services import events
from verification.services.moves import Move


def on_day(account: Account, day: date) -> date | None:
    """Act on the clocks of an account's open case for one day, and return the next day on which to be called."""
    case = account.cases.filter(closed_on=None).first()
    if case is None:
        return None
    for clock in clocks.running(case.progress):
        if day == clock.due + DAY:
            _handle_passed_deadline(case, clock, day)
        elif day == clock.reminder_on(account.tariff.today()):
            _remind(case, clock, day)
    return clocks.next_timer_day(case.progress, day)


def _remind(case: Case, clock: clocks.Clock, day: date) -> None:
    deadline = case.account.tariff.book.deadline(clock.due)
    for side in case.sides(clock):
        key = f"{case.pk}:{clock.name}:{clock.due}:{day}"
        events.tell(case, side, "case_reminder", key=key, name=clock.label, deadline=deadline)


def _handle_passed_deadline(case: Case, clock: clocks.Clock, day: date) -> None:
    at = case.account.tariff.book.start_of(day)
    action = f"{clock.name}_passed"
    if action in machine.allowed(case.progress, "timer", day, case.terms):
        Move(case, action, None, at).make()
        return
    text = f"{clock.label}: due on {long_date(clock.due)}."
    event = events.record(case, "overdue", by=None, at=at, text=text)
    link = case.get_absolute_url()
    notices.send("case_overdue", to=notices.staff(), key=str(event.pk), link=link, case=case, event=event)
