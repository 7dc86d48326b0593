"""What each window brings an account: notices while it is open, and a lapse if a mandatory one is missed."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from factors.models import Account, LedgerEntry, Tariff, Timer
from factors.queries.standing import Standing, ledger_of
from factors.rules import windows
from factors.rules.dates import effective_date
from factors.rules.ledger import Ledger
from factors.rules.milestones import Milestone, milestones, next_milestone_day
from factors.rules.quarters import Quarter
from factors.rules.rulebook import Rulebook, Window
from factors.services import ledger
from portal import notices
from portal.deadlines import DAY
from portal.formats import long_date
from portal.integrity.bulk import insert_all

TIMER = "calendar"
MISSED_REFILE = "No filing in the mandatory refile"
"""How the `why` of a refile's lapse begins. Stored entries are known by it, so it never changes."""


def start(accounts: Sequence[Account]) -> None:
    """Record the lapses from before new accounts were put into the portal, without notices, and set their timers."""
    by_tariff = defaultdict(list)
    for account in accounts:
        by_tariff[account.tariff].append(account)
    lapses, timers = [], []
    for tariff, own in by_tariff.items():
        book, today = tariff.book, tariff.today()
        first = max(min(account.since for account in own), book.starts_on)
        missed = [each for each in milestones(first, today, book) if _is_mandatory_close(each, book)]
        day = next_milestone_day(today, book)
        due_at = book.start_of(day)
        for account in own:
            for milestone in _in_order(_while_served(missed, account), account):
                at = book.start_of(milestone.day)
                why = _why_lapsed(milestone.window, book)
                lapses.append(ledger.entry(account, LedgerEntry.Kind.LAPSE, at=at, why=why, window=milestone.window))
            timers.append(Timer(account_id=account.pk, kind=TIMER, day=day, due_at=due_at))
    ledger.begin(lapses)
    insert_all(timers)


def reschedule(tariff: Tariff) -> None:
    """Bring a tariff's timers forward after a change of its rules.

    A timer that wakes too early finds nothing to do, so none is put back.
    """
    book, timers = tariff.book, Timer.objects.filter(account__tariff=tariff)
    day = next_milestone_day(tariff.today(), book)
    timers.filter(kind=TIMER, day__gt=day).update(day=day, due_at=book.start_of(day))
    for day in set(timers.values_list("day", flat=True)):
        timers.filter(day=day).exclude(due_at=book.start_of(day)).update(due_at=book.start_of(day))


def on_milestone(account: Account, day: date) -> date:
    """Send the reminders and record the lapses of a day, and return the next day on which to be called."""
    for milestone in _still_due(account, day, day):
        if milestone.kind == "closed":
            _lapse_and_notify(account, milestone.window)
        else:
            _remind(account, milestone)
    today = max(day, account.tariff.today())
    overdue = _still_due(account, day + DAY, today)
    return overdue[0].day if overdue else next_milestone_day(today, account.tariff.book)


def _still_due(account: Account, first: date, last: date) -> list[Milestone]:
    """The milestones of these days that still call for a lapse or a reminder, in order."""
    book, today = account.tariff.book, account.tariff.today()
    due = []
    for milestone in _while_served(milestones(first, last, book), account):
        # A lapse is never too late to record. A reminder of a deadline that has passed would only mislead.
        if _is_mandatory_close(milestone, book) or (milestone.kind != "closed" and today in milestone.window):
            due.append(milestone)
    return _in_order(due, account)


def _is_mandatory_close(milestone: Milestone, book: Rulebook) -> bool:
    return milestone.kind == "closed" and windows.is_mandatory(milestone.window, book)


def _while_served(found: list[Milestone], account: Account) -> list[Milestone]:
    """Those whose windows close while the account is in service."""
    first_served = max(account.since, account.tariff.book.starts_on)
    last_served = account.closed_on or date.max
    return [milestone for milestone in found if first_served <= milestone.window.closes <= last_served]


def _in_order(due: list[Milestone], account: Account) -> list[Milestone]:
    # Lapses of one day go in the order in which they take effect, so that the first notice has the right date.
    return sorted(due, key=lambda m: (m.day, m.kind != "closed", effective_date(m.day, account.bill_day, m.window)))


def _remind(account: Account, milestone: Milestone) -> None:
    book, window = account.tariff.book, milestone.window
    if account.filings.filter(received_on__range=(window.opens, window.closes)).exists():
        return
    today = account.tariff.today()
    # Nearly always only one window is open, and then a sweep of every account need not read their ledgers.
    required = Standing(account).required_windows if len(windows.by_deadline(today, today, book)) > 1 else []
    key = f"{account.pk}:{window.opens}:{window.closes}:{milestone.day}"
    if window.is_refile:
        key += f":refile:{window.takes_effect}"
    notices.send(
        "window_open" if milestone.kind == "opened" else "window_closing",
        to=account.carrier,
        key=key,
        link=account.get_absolute_url(),
        account=account,
        window=window,
        deadline=book.deadline(window.closes),
        covers=Quarter.of(window.opens) - 1,
        terms=book.terms_on(window.opens),
        mandatory=windows.is_mandatory(window, book),
        required_by=required[0].window.closes if required else window.closes,
        others_required=[each for each in required if each.window != window],
    )


def _lapse_and_notify(account: Account, window: Window) -> None:
    before = ledger_of(account)
    lapse = _record_lapse(account, window)
    if lapse is None:
        return
    falls_on = _day_of_fall(Ledger([*before.entries, lapse]))
    # A filing that was still waiting for its day is lost too, though no factor falls.
    had_a_factor = before.on(date.max).source != "default"
    is_news = had_a_factor or falls_on != _day_of_fall(before)
    if not is_news and not window.is_refile:
        return
    book, today = account.tariff.book, account.tariff.today()
    still_open = windows.by_deadline(today, today, book)
    notices.send(
        "lapsed",
        to=account.carrier,
        key=str(lapse.pk),
        link=account.get_absolute_url(),
        account=account,
        lapse=lapse,
        falls_on=falls_on if falls_on and lapse.happened_on <= falls_on else None,
        terms=book.terms_on(window.opens),
        open_until=book.deadline(still_open[0].closes) if still_open else None,
        next_window=windows.next_window(today, book),
    )


def _day_of_fall(history: Ledger[LedgerEntry]) -> date | None:
    """The day on which a lapse ends the account's last factor. None if that factor stands, or it never had one."""
    for earlier, later in reversed(list(pairwise(history.steps()))):
        if later.kind != LedgerEntry.Kind.LAPSE:
            return None
        if earlier.kind != LedgerEntry.Kind.LAPSE:
            return later.effective_on
    return None


def _record_lapse(account: Account, window: Window) -> LedgerEntry | None:
    history = ledger_of(account)
    if not is_lapse(account, window, history, history.filed_on):
        return None
    book = account.tariff.book
    at = book.start_of(window.closes + DAY)
    return ledger.append(account, LedgerEntry.Kind.LAPSE, by=None, at=at, why=_why_lapsed(window, book), window=window)


def is_lapse_of_refile(entry: LedgerEntry) -> bool:
    return entry.kind == LedgerEntry.Kind.LAPSE and entry.why.startswith(MISSED_REFILE)


def missing_lapses(account: Account, first: date, last: date) -> list[LedgerEntry]:
    """Unsaved lapses for the windows that closed from `first` to `last`, where the ledger now lacks one."""
    book, history = account.tariff.book, ledger_of(account)
    on_record = {(entry.missed, entry.why) for entry in history.entries}
    lapses = []
    for milestone in _still_due(account, first + DAY, min(last + DAY, account.tariff.today())):
        window, at = milestone.window, book.start_of(milestone.day)
        if milestone.kind == "closed" and is_lapse(account, window, history, history.filed_on):
            lapse = ledger.entry(account, LedgerEntry.Kind.LAPSE, at=at, why=_why_lapsed(window, book), window=window)
            if (lapse.missed, lapse.why) not in on_record:
                lapses.append(lapse)
    return lapses


def lapses_hidden_by(account: Account, filed_on: date) -> list[LedgerEntry]:
    """The `missing_lapses` of the windows that a struck filing of this day had met."""
    met = windows.by_deadline(filed_on, filed_on, account.tariff.book)
    lapses = missing_lapses(account, filed_on, met[-1].closes) if met else []
    return [lapse for lapse in lapses if lapse.missed and filed_on in lapse.missed]


def is_lapse(account: Account, window: Window, history: Ledger[LedgerEntry], filed_on: list[date]) -> bool:
    """Whether filings on these days leave a window as a lapse. While a zero holds, none is."""
    book = account.tariff.book
    if history.zeroed_at(book.start_of(window.closes + DAY)):
        return False
    return windows.lapses(window, book, since=account.since, filed_on=filed_on)


def _why_lapsed(window: Window, book: Rulebook) -> str:
    missed = MISSED_REFILE if window.is_refile else "No filing in the window"
    clause = book.terms_on(window.opens).cite("updates")
    return f"{missed} that closed on {long_date(window.closes)} ({clause})"
