"""What a case's clocks do by themselves: remind, zero, start the audit, and alert staff."""

from collections.abc import Sequence
from datetime import date

from factors.models import Account
from portal import notices
from portal.deadlines import DAY
from portal.formats import long_date
from verification.models import Case
from verification.rules import clocks, machine
from verification.services import events
from verification.services.moves import Move, make_timed


def on_day(account: Account, day: date) -> date | None:
    """Act on the clocks of an account's open case for one day, and return the next day on which to be called."""
    return on_day_of_all([account], day)[account]


def on_day_of_all(accounts: Sequence[Account], day: date) -> dict[Account, date | None]:
    """As `on_day`, for many locked accounts. The cases' moves are made first, and together."""
    cases = _open_cases(accounts)
    moves, overdue, reminders = [], [], []
    for case in cases:
        for clock in clocks.running(case.progress):
            action = f"{clock.name}_passed"
            if day == clock.due + DAY and action in machine.allowed(case.progress, "timer", day, case.terms):
                moves.append(Move(case, action, None, case.account.tariff.book.start_of(day)))
            elif day == clock.due + DAY:
                overdue.append((case, clock))
            elif day == clock.reminder_on(case.account.tariff.today()):
                reminders.append((case, clock))
    make_timed(moves, day)
    for case, clock in overdue:
        _alert_staff(case, clock, day)
    for case, clock in reminders:
        _remind(case, clock, day)
    next_days = {case.account: clocks.next_timer_day(case.progress, day) for case in cases}
    return {account: next_days.get(account) for account in accounts}


def _open_cases(accounts: Sequence[Account]) -> list[Case]:
    by_id = {account.pk: account for account in accounts}
    cases = list(Case.objects.open().filter(account__in=by_id).select_related("owner", "proposal"))
    for case in cases:
        case.account = by_id[case.account_id]
    return cases


def _remind(case: Case, clock: clocks.Clock, day: date) -> None:
    deadline = case.account.tariff.book.deadline(clock.due)
    for side in case.sides(clock):
        key = f"{case.pk}:{clock.name}:{clock.due}:{day}"
        events.tell(case, side, "case_reminder", key=key, name=clock.label, deadline=deadline)


def _alert_staff(case: Case, clock: clocks.Clock, day: date) -> None:
    at = case.account.tariff.book.start_of(day)
    text = f"{clock.label}: due on {long_date(clock.due)}."
    event = events.record(case, "overdue", by=None, at=at, text=text)
    link = case.get_absolute_url()
    notices.send("case_overdue", to=notices.staff(), key=str(event.pk), link=link, case=case, event=event)
