"""The Company's own factor: dated, per tariff, with an optional value per account: (C)(2)."""

from datetime import date

from django.db import transaction
from django.db.models import Q

from factors.models import Account, Pvut, Tariff
from factors.rules.percent import read_pvut
from factors.services.billing_terms import require_forward
from factors.services.signals import billing_changed
from portal import trail
from portal.access import require_staff
from portal.models import User


@transaction.atomic
def set_pvut(of: Tariff | Account, *, value: object, starts_on: date, by: User, reason: str = "") -> Pvut:
    """Set the Company's factor from a day on, for a tariff or for one account.

    A change starts today or later. Only the first may start in the past. A blank ends an account's own value.
    """
    require_staff(by)
    account = of if isinstance(of, Account) else None
    tariff = of.tariff if isinstance(of, Account) else of
    trail.lock(None)
    terms, today = tariff.book.terms_on(starts_on), tariff.today()
    number = None if account and value in (None, "") else read_pvut(value, terms)
    is_first = not tariff.pvuts.filter(Q(account=None) | Q(account=account)).exists()
    require_forward(terms.pvut_name, starts_on, today, is_first=is_first)
    row = tariff.pvuts.create(account=account, starts_on=starts_on, value=number, reason=reason, set_by=by)
    carrier = account.carrier if account else None
    trail.record("PVUT set", of, carrier=carrier, by=by, value=number, starts=starts_on, reason=reason)
    billing_changed.send(Pvut, tariff=tariff, account=account, starts_on=starts_on)
    return row
