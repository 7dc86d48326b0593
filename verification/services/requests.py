"""Opening a case: (E)."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction

from factors.models import Account, Filing
from factors.services.timers import catch_up, lock
from portal.access import require_staff
from portal.formats import count, long_date
from portal.models import User
from portal.refusals import Refused
from verification.models import Case
from verification.rules import limit, machine
from verification.services import events


@dataclass(frozen=True)
class Allowance:
    """Whether staff may ask an account now."""

    filing: Filing | None
    left: int
    refusal: str | None


def allowance(account: Account) -> Allowance:
    terms, today = account.tariff.terms, account.tariff.today()
    cases, filing = list(account.cases.all()), account.filings.last()
    days = [case.requested_on for case in cases]
    left, clause, refusal = limit.requests_left(days, today, terms), terms.cite("verification"), None
    if filing is None:
        refusal = f"This account has filed no factor, so there is nothing to verify ({clause})."
    elif not left:
        refusal = (
            f"The tariff allows {count(terms.verifications_per_year, 'request')} a year, and none is left ({clause}). "
            f"Another is allowed from {long_date(limit.next_allowed(days, today, terms))}."
        )
    elif running := next((case for case in cases if case.is_open), None):
        refusal = f"{running} is still open, and an account has one case at a time."
    return Allowance(filing, left, refusal)


def request_verification(account: Account, *, by: User, text: str = "") -> Case:
    require_staff(by)
    catch_up(account)
    with transaction.atomic():
        account = lock(account)
        may = allowance(account)
        if may.refusal or may.filing is None:
            raise Refused(str(may.refusal))
        today: date = account.tariff.today()
        revision = account.tariff.revision_on(today)
        case = Case(account=account, filing=may.filing, revision=revision, requested_on=today, owner=by)
        events.advance(case, machine.begin(today, revision.terms), today)
        events.announce(events.record(case, "request", by=by, text=text))
    return case
