from datetime import date

from django.db import transaction

from factors.models import Account, Tariff, Waiver
from factors.services import calendar
from factors.signals import billing_changed
from factors.timers import lock
from portal import notices, trail
from portal.access import require_admin, require_staff
from portal.formats import long_date
from portal.models import Carrier, User
from portal.refusals import Refused


@transaction.atomic
def open_account(carrier: Carrier, tariff: Tariff, *, since: date, by: User, bill_day: int = 1) -> Account:
    require_admin(by)
    trail.lock(carrier)
    if not 1 <= bill_day <= 28:
        raise Refused("The bill day must be from 1 to 28, so that every month has one.", field="bill_day")
    if carrier.accounts.filter(tariff=tariff).exists():
        raise Refused(f"{carrier} has an account under {tariff} already.", field="tariff")
    account = Account.objects.create(carrier=carrier, tariff=tariff, since=since, bill_day=bill_day)
    trail.record("account opened", account, carrier=carrier, by=by, tariff=tariff, since=since, bill_day=bill_day)
    calendar.start(account)
    billing_changed.send(Account, tariff=tariff, account=account, starts_on=since)
    return account


@transaction.atomic
def grant_waiver(account: Account, *, ends_on: date, reason: str, by: User) -> Waiver:
    """Let one account file outside a window, from now through `ends_on`."""
    require_staff(by)
    account = lock(account)
    today = account.tariff.today()
    if ends_on < today:
        raise Refused(f"A waiver ends today, {long_date(today)}, or later.", field="ends_on")
    if not reason.strip():
        raise Refused("Give the reason for the waiver.", field="reason")
    if repeated := account.waivers.filter(granted_on=today, ends_on=ends_on, reason=reason).first():
        return repeated
    waiver = account.waivers.create(granted_on=today, ends_on=ends_on, reason=reason, granted_by=by)
    trail.record("waiver granted", account, carrier=account.carrier, by=by, ends=ends_on, reason=reason)
    notices.send(
        "waiver_granted",
        to=account.carrier,
        key=str(waiver.pk),
        link=account.get_absolute_url(),
        waiver=waiver,
        deadline=account.tariff.book.deadline(ends_on),
    )
    return waiver
