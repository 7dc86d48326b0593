"""An account's timers, and the lock under which it changes.

Taking the lock first fires whatever is due, in time order. So an action is always judged by the deadline, and a
timer that fires late has the result that it would have had on time.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import QuerySet

from factors.models import Account, Timer
from portal import clock, trail
from portal.compiled import compiled
from portal.refusals import Refused
from portal.registry import Names

_log = logging.getLogger(__name__)
Handler = Callable[[Account, date], date | None]
"""Does what falls due on a day, and returns the next day on which to be called."""
HANDLERS = Names[Handler]()
"""By `Timer.kind`."""
BulkHandler = Callable[[Sequence[Account], date], Mapping[Account, date | None]]
"""Does what its kind's `Handler` does, for many accounts in a few queries."""
BULK_HANDLERS = Names[BulkHandler]()
"""By `Timer.kind`, for the kinds that have one."""
# Few, since filings wait for these accounts.
_FIRED_AT_ONCE = 50


def lock(account: Account | int, *, as_of: datetime | None = None) -> Account:
    """Lock an account until the transaction ends, fire its timers due by now or `as_of`, and return a fresh copy."""
    held = _held(account if isinstance(account, int) else account.pk)
    if not held:
        raise Refused("This account was struck as entered by mistake, so nothing more can be done with it.")
    _fire_due(held[0], as_of)
    return held[0]


def hold_all(accounts: Iterable[Account]) -> None:
    """Lock several accounts in a fixed order, without firing their timers.

    A transaction that changes several accounts takes them all first, or it could deadlock with a filing.
    """
    held = Account.objects.select_for_update(no_key=True).filter(pk__in={account.pk for account in accounts})
    list(held.order_by("pk").values_list("pk"))


def set_timer(account: Account, kind: str, day: date | None) -> None:
    """Set the day of an account's timer of this kind. None removes the timer."""
    _set_timers(kind, {account: day})


def _set_timers(kind: str, days: Mapping[Account, date | None]) -> None:
    if ended := [account for account, day in days.items() if day is None]:
        Timer.objects.filter(account__in=ended, kind=kind).delete()
    timers = [
        Timer(account=account, kind=kind, day=day, due_at=account.tariff.book.start_of(day))
        for account, day in days.items()
        if day
    ]
    Timer.objects.bulk_create(
        timers, update_conflicts=True, unique_fields=["account", "kind"], update_fields=["day", "due_at"]
    )


def catch_up(account: Account) -> bool:
    """Fire an account's timers that are due, and return whether there were any.

    It has a transaction of its own, so that they stay fired if the action that follows is refused.
    """
    if due := bool(_due(account, clock.now())):
        with transaction.atomic():
            lock(account)
    return due


def catch_up_all(accounts: Collection[int]) -> None:
    """Fire the timers that are due for these accounts, each in a transaction of its own."""
    due = Timer.objects.filter(due_at__lte=clock.now()).values_list("account", flat=True)
    for pk in set(due) & set(accounts):
        with transaction.atomic():
            lock(pk)


def catch_up_each(accounts: Collection[int]) -> set[int]:
    """As `catch_up_all`, but an account whose timers fail stops no other. Returns those accounts."""
    failed = set()
    due = Timer.objects.filter(account__in=accounts, due_at__lte=clock.now()).values_list("account", flat=True)
    for pk in set(due):
        try:
            with transaction.atomic():
                lock(pk)
        except Exception:
            _log.exception("The timers of account %s failed", pk)
            failed.add(pk)
    return failed


def sweep() -> int:
    """Fire every timer that is due: in bulk where it can, then an account at a time. Returns how many failed."""
    for alike in _due_alike():
        try:
            _fire_together(alike)
        except Exception as error:
            _log.warning("%s timers failed together with %s, and go one at a time", len(alike), type(error).__name__)
    return _fire_one_at_a_time()


def _due_alike() -> Iterator[list[Timer]]:
    """The due timers that a bulk handler can take, in groups of one kind and day, earliest first."""
    groups = defaultdict(list)
    for timer in Timer.objects.filter(due_at__lte=clock.now(), kind__in=list(BULK_HANDLERS)).order_by("due_at", "pk"):
        groups[timer.kind, timer.day].append(timer)
    for group in groups.values():
        if len(group) > 1:
            for start in range(0, len(group), _FIRED_AT_ONCE):
                yield group[start : start + _FIRED_AT_ONCE]


@transaction.atomic
def _fire_together(alike: list[Timer]) -> None:
    """Fire those of these timers that are still due, and come first for their accounts."""
    kind, day = alike[0].kind, alike[0].day
    # Whatever takes many carriers' chains holds the Company's first.
    trail.lock(None)
    free = Account.objects.with_rules().select_for_update(of=("self",), no_key=True, skip_locked=True)
    held = free.in_bulk([timer.account_id for timer in alike])
    due = defaultdict(list)
    for timer in Timer.objects.filter(account__in=held, due_at__lte=clock.now()).order_by("account"):
        due[timer.account_id].append(timer)
    firsts = [_earliest(own) for own in due.values()]
    if accounts := [held[timer.account_id] for timer in firsts if (timer.kind, timer.day) == (kind, day)]:
        _set_timers(kind, BULK_HANDLERS.find(kind)(accounts, day))


def _earliest(timers: Iterable[Timer]) -> Timer:
    return min(timers, key=lambda timer: (timer.due_at, timer.kind))


def _fire_one_at_a_time() -> int:
    failures = 0
    due = Timer.objects.filter(due_at__lte=clock.now()).order_by("due_at").values_list("account", flat=True)
    for pk in dict.fromkeys(due):
        try:
            with transaction.atomic():
                # Whoever holds the lock is firing this account's timers already.
                if account := _select_for_update(pk, skip_locked=True).first():
                    _fire_due(account)
        except Exception:
            _log.exception("The timers of account %s failed", pk)
            failures += 1
    return failures


def _select_for_update(account: int, *, skip_locked: bool = False) -> QuerySet[Account]:
    held = Account.objects.with_rules().select_for_update(of=("self",), no_key=True, skip_locked=skip_locked)
    return held.filter(pk=account)


@compiled
def _held(account: int) -> QuerySet[Account]:
    return _select_for_update(account)


@compiled
def _timers(account: int) -> QuerySet[Timer]:
    return Timer.objects.filter(account=account)


def _due(account: Account, now: datetime) -> list[Timer]:
    return [timer for timer in _timers(account.pk) if timer.due_at <= now]


def _fire_due(account: Account, as_of: datetime | None = None) -> None:
    now = as_of or clock.now()
    while due := _due(account, now):
        timer = _earliest(due)
        handler = HANDLERS.find(timer.kind)
        next_day = handler(account, timer.day)
        set_timer(account, timer.kind, next_day)
