from collections.abc import Iterator

from django.db.models import F, Q, QuerySet

from portal import clock
from portal.hooks.agenda import Date, Item
from portal.models import User
from verification.models import Case
from verification.queries import guidance
from verification.rules import clocks

_MOST_FOR_STAFF = 6


def _open_cases(user: User) -> QuerySet[Case]:
    """Staff are shown their own cases, and those with no owner."""
    cases = Case.objects.open().visible_to(user).with_rules().order_by(F("due_at").asc(nulls_last=True))
    return cases.filter(Q(owner=user) | Q(owner=None)) if user.is_staff else cases


def items(user: User) -> Iterator[Item]:
    if user.is_staff:
        return _for_staff(user)
    return _for_carrier(user)


def _for_staff(user: User) -> Iterator[Item]:
    waits_on_carrier = Q(state="awaiting_records", due_at__gt=clock.now()) | Q(due_at=None, proposal=None)
    cases = _open_cases(user).exclude(waits_on_carrier).exclude(state="negotiating", proposal__side="company")
    for case in cases[:_MOST_FOR_STAFF]:
        step = guidance.next_step(case, "company")
        yield Item(f"Verification of {case.account}", step, case.deadline, "Open case", case.get_absolute_url())


def _for_carrier(user: User) -> Iterator[Item]:
    for case in _open_cases(user):
        subject = case.account.tariff.state_name if len(user.carrier_roles) == 1 else case.account
        must_act = guidance.must_act(case, "carrier") and user.files_for(case.account.carrier_id)
        deadline = case.deadline if must_act and case.state != "zeroed" else None
        button = "Respond" if must_act else "Open case"
        step = guidance.next_step(case, "carrier")
        yield Item(f"Verification for {subject}", step, deadline, button, case.get_absolute_url())


def dates(user: User) -> Iterator[Date]:
    for case in _open_cases(user):
        for running in clocks.running(case.progress):
            yield Date(
                f"case-{case.pk}-{running.name}",
                f"{running.label} due in case {case.number}: {case.account}",
                running.due,
                case.account.tariff.book.deadline(running.due),
                case.get_absolute_url(),
            )
