from collections.abc import Iterator

from django.db.models import F, Q, QuerySet

from portal import clock
from portal.hooks.agenda import Date, Item
from portal.models import User
from verification.models import Case
from verification.queries import guidance
from verification.rules import clocks
from verification.services.events import side_of

_MOST_FOR_STAFF = 6


def _open_cases(user: User) -> QuerySet[Case]:
    """Staff are shown their own cases, and those with no owner."""
    cases = Case.objects.open().visible_to(user).with_rules().order_by(F("due_at").asc(nulls_last=True))
    return cases.filter(Q(owner=user) | Q(owner=None)) if user.is_staff else cases


def items(user: User) -> Iterator[Item]:
    side, cases = side_of(user), _open_cases(user)
    if user.is_staff:
        theirs = Q(state="awaiting_records", due_at__gt=clock.now()) | Q(due_at=None, proposal=None)
        cases = cases.exclude(theirs).exclude(state="negotiating", proposal__side="company")[:_MOST_FOR_STAFF]
    for case in cases:
        acts = user.is_staff or (guidance.must_act(case, side) and user.files_for(case.account.carrier_id))
        one_carrier = not user.is_staff and len(user.carrier_roles) == 1
        yield Item(
            f"Verification of {case.account.tariff.state_name if one_carrier else case.account}",
            guidance.next_step(case, side),
            case.deadline if acts and (user.is_staff or case.state != "zeroed") else None,
            "Respond" if acts and not user.is_staff else "Open case",
            case.get_absolute_url(),
        )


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
