"""What each window brings an account: notices while it is open, and a lapse if a mandatory one is missed."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from factors.models import Account, LedgerEntry, Tariff, Timer
from factors.rules import windows
from factors.rules.milestones import Milestone, milestones, next_milestone_day
from factors.rules.quarters import Quarter
from factors.rules.rulebook import Window
from factors.services import ledger
from portal import notices
from portal.deadlines import DAY
from portal.formats import long_date

TIMER = "calendar"


def start(accounts: Sequence[Account]) -> None:
    """Record the lapses from before new accounts were put into the portal, without notices, and set their timers."""
    lapses, timers = [], []
    for account in accounts:
        book, today = account.tariff.book, account.tariff.today()
        missed = [
            m.window for m in _still_due(account, max(account.since, book.starts_on), today) if m.kind == "closed"
        ]
        lapses += [ledger.entry(account, **_lapse(account, window)) for window in missed]
        day = next_milestone_day(today, book)
        timers.append(Timer(account=account, kind=TIMER, day=day, due_at=book.start_of(day)))
    ledger.begin(lapses)
    Timer.objects.bulk_create(timers)


def reschedule(tariff: Tariff) -> None:
    """After a change of rules. A timer that wakes too early finds nothing to do, so none is put back."""
    book, timers = tariff.book, Timer.objects.filter(account__tariff=tariff)
    day = next_milestone_day(tariff.today(), book)
    timers.filter(kind=TIMER, day__gt=day).update(day=day, due_at=book.start_of(day))
    for day in set(timers.values_list("day", flat=True)):
        timers.filter(day=day).exclude(due_at=book.start_of(day)).update(due_at=book.start_of(day))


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
        if max(account.since, book.starts_on) <= milestone.window.closes <= (account.closed_on or date.max)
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
    return ledger.append(account, by=None, **_lapse(account, window))


def _lapse(account: Account, window: Window) -> dict[str, Any]:
    book, missed = account.tariff.book, "the mandatory refile" if window.is_refile else "the window"
    why = (
        f"No filing in {missed} that closed on {long_date(window.closes)}"
        f" ({book.terms_on(window.opens).cite('updates')})"
    )
    return {"kind": LedgerEntry.Kind.LAPSE, "at": book.start_of(window.closes + DAY), "why": why, "window": window}
