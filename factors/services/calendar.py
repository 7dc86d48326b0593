"""What each window brings an account: notices while it is open, and a lapse if a mandatory one is missed."""

from datetime import date

from factors.models import Account, LedgerEntry
from factors.rules import windows
from factors.rules.milestones import Milestone, milestones, next_milestone_day
from factors.rules.quarters import Quarter
from factors.rules.rulebook import Window
from factors.services import ledger
from factors.timers import set_timer
from portal import notices
from portal.deadlines import DAY
from portal.formats import long_date

TIMER = "calendar"


def start(account: Account) -> None:
    """Record the lapses from before the account was put into the portal, without notices, and set its timer."""
    book, today = account.tariff.book, account.tariff.today()
    for milestone in _still_due(account, account.since, today):
        if milestone.kind == "closed":
            _record_lapse(account, milestone.window)
    set_timer(account, TIMER, next_milestone_day(today, book))


def on_milestone(account: Account, day: date) -> date:
    for milestone in _still_due(account, day, day):
        if milestone.kind == "closed":
            _close(account, milestone.window)
        else:
            _remind(account, milestone)
    today = max(day, account.tariff.today())
    overdue = _still_due(account, day + DAY, today)
    return overdue[0].day if overdue else next_milestone_day(today, account.tariff.book)


def _still_due(account: Account, first: date, last: date) -> list[Milestone]:
    """A lapse is never too late to record. A reminder of a deadline that has passed would only mislead."""
    book, today = account.tariff.book, account.tariff.today()
    return [
        milestone
        for milestone in milestones(first, last, book)
        if max(account.since, book.starts_on) <= milestone.window.closes
        and (windows.is_mandatory(milestone.window, book) if milestone.kind == "closed" else today in milestone.window)
    ]


def _remind(account: Account, milestone: Milestone) -> None:
    book, window = account.tariff.book, milestone.window
    if account.filings.filter(received_on__range=(window.opens, window.closes)).exists():
        return
    notices.send(
        "window_open" if milestone.kind == "opened" else "window_closing",
        to=account.carrier,
        key=f"{account.pk}:{window.opens}:{window.closes}:{milestone.day}",
        link=account.get_absolute_url(),
        account=account,
        window=window,
        deadline=book.deadline(window.closes),
        covers=Quarter.of(window.opens) - 1,
        terms=book.terms_on(window.opens),
        mandatory=windows.is_mandatory(window, book),
    )


def _close(account: Account, window: Window) -> None:
    book = account.tariff.book
    had_a_factor = ledger.read(account).on(date.max).source != "default"
    lapse = _record_lapse(account, window)
    if lapse and (had_a_factor or window.is_refile):
        notices.send(
            "lapsed",
            to=account.carrier,
            key=str(lapse.pk),
            link=account.get_absolute_url(),
            account=account,
            lapse=lapse,
            had_a_factor=had_a_factor,
            terms=book.terms_on(window.opens),
            next_window=windows.next_window(account.tariff.today(), book),
        )


def _record_lapse(account: Account, window: Window) -> LedgerEntry | None:
    book, history = account.tariff.book, ledger.read(account)
    at = book.start_of(window.closes + DAY)
    if history.zeroed_at(at) or not windows.lapses(window, book, since=account.since, filed_on=history.filed_on):
        return None
    missed = "the mandatory refile" if window.is_refile else "the window"
    clause = book.terms_on(window.opens).cite("updates")
    why = f"No filing in {missed} that closed on {long_date(window.closes)} ({clause})"
    return ledger.append(account, LedgerEntry.Kind.LAPSE, at=at, why=why, by=None, window=window)
