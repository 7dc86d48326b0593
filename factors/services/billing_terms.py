"""An account's PIU, and any PVU that the parties have agreed in place of the tariff's."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from factors.models import Account, Contract, Piu
from factors.queries.in_force import CompanyValues
from factors.rules.percent import read_percent
from factors.services.signals import billing_changed
from factors.services.timers import lock
from portal import trail
from portal.access import require_staff
from portal.formats import long_date
from portal.models import User
from portal.refusals import Refused


def require_forward(name: str, starts_on: date, today: date, *, is_first: bool) -> None:
    """Refuse a change that would start in the past.

    Only a first value may start in the past, so that a new installation can rate last month.
    """
    if starts_on < today and not is_first:
        raise Refused(
            f"A change of {name} starts today, {long_date(today)}, or later, so that no past bill changes."
            " An admin can correct a past value.",
            field="starts_on",
        )


@transaction.atomic
def set_piu(account: Account, *, value: object, starts_on: date, by: User, reason: str = "") -> Piu:
    """Set an account's Percent Interstate Usage from a day on."""
    require_staff(by)
    account = lock(account)
    number = read_percent(value, name="PIU", places=2, clause=account.tariff.terms.section, field="value")
    is_first = not account.pius.exists() and CompanyValues([account]).piu_on(starts_on, account) is None
    require_forward("PIU", starts_on, account.tariff.today(), is_first=is_first)
    trail.record("PIU set", account, carrier=account.carrier, by=by, value=number, starts=starts_on, reason=reason)
    piu = account.pius.create(value=number, starts_on=starts_on, reason=reason, set_by=by)
    billing_changed.send(Piu, tariff=account.tariff, account=account, starts_on=starts_on)
    return piu


@transaction.atomic
def set_contract(
    account: Account, *, value: object, starts_on: date, reference: str, by: User, ends_on: date | None = None
) -> Contract:
    """Record a PVU that the parties have agreed for some days.

    Of two that cover a day, the one recorded later applies. A blank value returns those days to the tariff.
    """
    require_staff(by)
    account = lock(account)
    number = read_contract_pvu(account, value, starts_on, ends_on, reference)
    facts = {"value": number, "starts_on": starts_on, "ends_on": ends_on, "reference": reference}
    trail.record("contract PVU set", account, carrier=account.carrier, by=by, **facts)
    contract = account.contracts.create(set_by=by, **facts)
    billing_changed.send(Contract, tariff=account.tariff, account=account, starts_on=starts_on)
    return contract


def read_contract_pvu(
    account: Account, value: object, starts_on: date, ends_on: date | None, reference: str
) -> Decimal | None:
    """Check a contract as it was typed, and return its PVU."""
    clause = account.tariff.terms.section
    number = None if value in (None, "") else read_percent(value, name="PVU", places=2, clause=clause, field="value")
    if ends_on and ends_on < starts_on:
        raise Refused("The last day cannot be before the first.", field="ends_on")
    if not reference.strip():
        raise Refused("Name the agreement.", field="reference")
    return number
