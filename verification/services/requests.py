"""Opening a case: (E)."""

from django.db import transaction

from factors.models import Account
from factors.services import flags
from factors.services.timers import catch_up, lock
from portal.access import require_staff
from portal.models import User
from portal.refusals import Refused
from verification.models import Case
from verification.queries.allowance import allowance
from verification.rules import machine
from verification.services import events


def request_verification(account: Account, *, by: User, text: str = "") -> Case:
    """Open a case on the account's latest filing, and ask the carrier for its records."""
    require_staff(by)
    catch_up(account)
    with transaction.atomic():
        account = lock(account)
        allowed = allowance(account)
        if allowed.refusal or allowed.filing is None:
            raise Refused(str(allowed.refusal))
        today = account.tariff.today()
        revision = account.tariff.revision_on(today)
        case = Case(account=account, filing=allowed.filing, revision=revision, requested_on=today, owner=by)
        events.advance(case, machine.begin(today, revision.terms), today)
        event = events.record(case, "request", by=by, text=text)
        events.announce(event)
        flags.close_for_verification(account, case=str(case), by=by)
    return case
