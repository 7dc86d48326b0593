from datetime import date

from django.db import transaction
from django.urls import reverse

from factors.models import Account, Draft, Waiver, WaiverRequest
from factors.services.signals import billing_changed
from factors.services.timers import lock
from portal import notices, trail
from portal.access import require_admin, require_staff
from portal.deadlines import DAY
from portal.formats import long_date
from portal.models import User
from portal.refusals import Refused
from portal.services import threads


def check_bill_day(bill_day: int) -> None:
    if not 1 <= bill_day <= 28:
        raise Refused("The bill day must be from 1 to 28, so that every month has one.", field="bill_day")


@transaction.atomic
def edit_account(account: Account, *, ban: str, closed_on: date | None, by: User) -> None:
    """Change an account's billing account number, and close or reopen it.

    Closing keeps all history. Reopening records no lapse for the windows that passed meanwhile.
    """
    require_admin(by)
    account = lock(account)
    last = account.filings.last()
    earliest = max(account.since, last.received_on) if last else account.since
    if closed_on and closed_on < earliest:
        raise Refused(
            f"Its start of service and its filings run to {long_date(earliest)}, so it cannot close earlier.",
            field="closed_on",
        )
    changed = account.tariff.today()
    if closed_on != account.closed_on:
        for last_day in (closed_on, account.closed_on):
            if last_day:
                changed = min(changed, last_day + DAY)
    successor = account.successor_id if closed_on else None
    Account.objects.filter(pk=account.pk).update(ban=ban, closed_on=closed_on, successor=successor)
    trail.record("account changed", account, carrier=account.carrier, by=by, ban=ban, closed_on=closed_on)
    billing_changed.send(Account, tariff=account.tariff, account=account, starts_on=changed)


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
    for request in account.waiver_requests.filter(state=WaiverRequest.State.OPEN):
        request.state, request.waiver, request.closed_on = WaiverRequest.State.GRANTED, waiver, today
        threads.move(request, f"Granted until {long_date(ends_on)}", by=by, text=reason)
    has_draft = Draft.objects.filter(account=account).exists()
    notices.send(
        "waiver_granted",
        to=account.carrier,
        key=str(waiver.pk),
        link=reverse("review", args=[account.pk]) if has_draft else account.get_absolute_url(),
        has_draft=has_draft,
        waiver=waiver,
        deadline=account.tariff.book.deadline(ends_on),
    )
    return waiver
