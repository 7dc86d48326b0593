"""A carrier asks for a waiver, and staff grant or decline it."""

from datetime import date

from django.db import transaction

from factors.models import Account, Draft, Waiver, WaiverRequest
from factors.queries.standing import Standing
from factors.rules import windows
from factors.services import accounts, studies
from factors.services.timers import lock, set_timer
from portal.access import require_filer, require_staff
from portal.formats import long_date
from portal.models import Thread, User
from portal.refusals import Refused
from portal.services import threads

TIMER = "waiver"


def why_not_ask(standing: Standing) -> str:
    """Blank if the account can ask for a waiver."""
    if standing.closed:
        return standing.why_closed
    return "This account can file now, so it needs no waiver." if standing.opening else ""


@transaction.atomic
def ask(account: Account, *, text: str, by: User) -> WaiverRequest:
    """Ask for leave to file outside the window. While one request is open, asking again adds to it."""
    require_filer(by, account.carrier_id)
    account = lock(account)
    standing = Standing(account)
    if refusal := why_not_ask(standing):
        raise Refused(refusal)
    threads.require_text(text)
    if waiting := account.waiver_requests.filter(state=WaiverRequest.State.OPEN).first():
        if not waiting.thread.posts.filter(text=text).exists():
            threads.write(waiting, text=text, by=by)
        return waiting
    thread = Thread.objects.create(carrier=account.carrier)
    request = WaiverRequest(account=account, thread=thread, opened_on=standing.today)
    post = threads.move(request, "Waiver requested", by=by, text=text)
    threads.announce(request, post, next_step="Grant or decline it from your home page.")
    set_timer(account, TIMER, standing.next_window.opens)
    if draft := Draft.objects.filter(account=account).first():
        # Its files were studied for the next window's quarter, and a waiver is for the one just ended.
        studies.follow_draft(draft, by=by)
    return request


def _locked(request: WaiverRequest, by: User) -> WaiverRequest:
    require_staff(by)
    request = lock(request.account_id).waiver_requests.get(pk=request.pk)
    if not request.is_open:
        raise Refused(f"{request} is closed as {request.get_state_display().lower()}, so nothing was changed.")
    return request


@transaction.atomic
def grant(request: WaiverRequest, *, ends_on: date, text: str, by: User) -> Waiver:
    """Let the account file from now through `ends_on`. Any waiver closes its account's open request."""
    request = _locked(request, by)
    reason = text.strip() or f"As asked in {request.number}."
    return accounts.grant_waiver(request.account, ends_on=ends_on, reason=reason, by=by)


@transaction.atomic
def decline(request: WaiverRequest, *, text: str, by: User) -> None:
    """Say no, and why. The carrier's draft stays for the next window."""
    request = _locked(request, by)
    standing = Standing(request.account)
    request.state, request.closed_on = WaiverRequest.State.DECLINED, standing.today
    post = threads.move(request, "Declined", by=by, text=threads.require_text(text))
    next_step = f"Any draft is kept. The next window opens on {long_date(standing.next_window.opens)}."
    threads.announce(request, post, next_step=next_step)


def on_day(account: Account, day: date) -> date | None:
    """Close a request that is still unanswered when a window opens."""
    request, book = account.waiver_requests.filter(state=WaiverRequest.State.OPEN).first(), account.tariff.book
    if request is None:
        return None
    if windows.open_window(day, book) is None:
        return windows.next_window(day, book).opens
    request.state, request.closed_on = WaiverRequest.State.OVERTAKEN, day
    threads.announce(
        request, threads.move(request, "No longer needed: a window opened", by=None, at=book.start_of(day))
    )
    return None
