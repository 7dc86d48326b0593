"""Where an account stands: its factor, what is waiting, and whether it may file."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

from django.db.models import Prefetch, QuerySet

from factors.models import Account, LedgerEntry, WaiverRequest
from factors.queries.in_force import CompanyValues, InForce
from factors.rules import windows
from factors.rules.dates import effective_date, next_bill_day
from factors.rules.ledger import Ledger
from factors.rules.quarters import Quarter
from factors.rules.rulebook import Window
from portal import clock
from portal.compiled import compiled
from portal.deadlines import Deadline
from portal.formats import long_date
from portal.models import User


@dataclass(frozen=True)
class OpenWindow:
    """A refile, quarterly window or waiver that is open, and what one account has done about it."""

    window: Window
    deadline: Deadline
    filed: bool
    required: bool
    """Whether the account lapses unless it files by the deadline."""


class Standing:
    """One account at one moment: its ledger, what is in force, and the windows that are open to it."""

    def __init__(self, account: Account, at: datetime | None = None, values: CompanyValues | None = None) -> None:
        self.account = account
        self.at = at or clock.now()
        self.book = account.tariff.book
        self.today = self.book.day_of(self.at)
        self.rules_day = windows.rules_day(self.today, self.book)
        self.terms = self.book.terms_on(self.rules_day)
        """Those that judge a filing made now. What is in force on a day has its own."""
        self.ledger = ledger_of(account)
        self.company = values or CompanyValues([account])

    def on(self, day: date) -> InForce:
        return self.company.on(day, self.account, self.ledger.on(day))

    @cached_property
    def now(self) -> InForce:
        return self.on(self.today)

    @property
    def waiting(self) -> list[InForce]:
        return [self.on(entry.effective_on) for entry in self.ledger.waiting(self.today)]

    @property
    def changes(self) -> set[date]:
        """The days on which anything in force may change."""
        return self.company.changes(self.account) | {entry.effective_on for entry in self.ledger.steps()}

    @property
    def zeroed(self) -> bool:
        return self.ledger.zeroed_at(self.at)

    @property
    def closed(self) -> bool:
        return self.account.closed_on is not None and self.account.closed_on < self.today

    @property
    def last_filing(self) -> LedgerEntry | None:
        for entry in reversed(self.ledger.entries):
            if entry.kind == LedgerEntry.Kind.FILING and entry.happened_at <= self.at:
                return entry.original
        return None

    @cached_property
    def history(self) -> list[tuple[LedgerEntry, str]]:
        """Every entry with its status, newest first. Those that a correction has taken out are `struck`."""
        struck = LedgerEntry.on_record.struck().filter(account=self.account)
        rows = [*((entry, "struck") for entry in struck), *self.ledger.statuses(self.today)]
        return sorted(rows, key=lambda row: row[0].happened_at)[::-1]

    @property
    def covers(self) -> Quarter:
        """The quarter just ended. A draft that waits for the next window, and for no waiver, will cover this one."""
        if self.opening is None and not self.awaits_waiver:
            return Quarter.of(self.today)
        return Quarter.of(self.today) - 1

    @cached_property
    def awaits_waiver(self) -> bool:
        return self.account.waiver_requests.filter(state=WaiverRequest.State.OPEN).exists()

    @cached_property
    def opening(self) -> windows.Opening | None:
        if self.closed:
            return None
        since = self.account.since
        has_filed = any(day <= self.today for day in self.ledger.filed_on)
        return windows.opening(self.today, self.book, since=since, has_filed=has_filed, waivers=self._waivers())

    def _waivers(self) -> Iterator[Window]:
        """Read only if asked for, which an open window never does."""
        yield from (waiver.window for waiver in self.account.waivers.all())

    @property
    def window(self) -> Window | None:
        """The window that dates a filing made now. Others may be open too: see `open_windows`."""
        return self.opening.window if self.opening else None

    @cached_property
    def open_windows(self) -> list[OpenWindow]:
        """All that a filing made now would count for, nearest deadline first."""
        if self.window is None:
            return []
        filed_on = self.ledger.filed_on
        scheduled = windows.by_deadline(self.today, self.today, self.book)
        return [
            OpenWindow(
                window,
                self.book.deadline(window.closes),
                filed=windows.is_met(window, filed_on),
                required=window in scheduled and self._would_lapse(window),
            )
            for window in scheduled or [self.window]
        ]

    def _would_lapse(self, window: Window) -> bool:
        if self.account.closed_on and self.account.closed_on < window.closes:
            return False
        return windows.lapses(window, self.book, since=self.account.since, filed_on=self.ledger.filed_on)

    @property
    def required_windows(self) -> list[OpenWindow]:
        """The open windows that the account must still file in, nearest deadline first."""
        return [each for each in self.open_windows if each.required]

    @property
    def deadline(self) -> Deadline | None:
        """The nearest deadline that no filing has met, or else the last one for an amendment."""
        unmet = [each for each in self.open_windows if not each.filed]
        if unmet:
            return unmet[0].deadline
        return self.open_windows[-1].deadline if self.open_windows else None

    @property
    def has_filed_in_window(self) -> bool:
        """Whether every open window has its filing, so that one more would be an amendment."""
        return bool(self.open_windows) and all(each.filed for each in self.open_windows)

    @property
    def must_file(self) -> bool:
        """Whether missing any of the open windows would end the factor."""
        return bool(self.required_windows)

    @property
    def next_window(self) -> Window:
        return windows.next_window(self.today, self.book)

    @property
    def effective_on(self) -> date:
        """When a factor filed now would take effect."""
        return effective_date(self.today, self.account.bill_day, self.window)

    @property
    def piu_effective_on(self) -> date:
        """When a PIU filed now would take effect: on the next bill day, even in a refile or while a zero holds."""
        return next_bill_day(self.today, self.account.bill_day)

    @property
    def piu_unless_filed(self) -> Decimal | None:
        """The PIU that applies from the next bill day, if no filing changes it."""
        return self.company.piu_on(self.piu_effective_on, self.account)

    @property
    def outranking_piu(self) -> Decimal | None:
        """A PIU that staff have set from the next bill day, which would apply in place of one filed now."""
        return self.company.staff_piu_from(self.piu_effective_on, self.account)

    @property
    def why_closed(self) -> str:
        if self.closed:
            return "This account is closed, so it takes no filing."
        return (
            f"The filing window is closed ({self.terms.cite('updates')}). The next one opens on "
            f"{long_date(self.next_window.opens)}. File then, or ask the Company for a waiver."
        )

    @property
    def why_closed_to_staff(self) -> str:
        """For a letter that was received on this day."""
        if self.closed:
            return self.why_closed
        return (
            f"The filing window was closed on {long_date(self.today)} ({self.terms.cite('updates')}). To take this "
            "filing, grant the account a waiver and record it as received today: a waiver cannot be backdated."
        )


def standings(accounts: QuerySet[Account]) -> list[Standing]:
    """The standing of many accounts, in a fixed number of queries."""
    rows = list(accounts.prefetch_related("entries", "waivers"))
    values = CompanyValues(rows)
    return [Standing(account, values=values) for account in rows]


def of_carrier_user(user: User) -> list[Standing]:
    """The standing of each account that a carrier's user can see."""
    accounts = Account.objects.visible_to(user).with_rules().select_related("draft", "stake")
    attached = Prefetch("draft__files", to_attr="attached")
    return standings(accounts.prefetch_related(attached).order_by("carrier__name", "tariff__state"))


def ledger_of(account: Account) -> Ledger[LedgerEntry]:
    if "entries" in getattr(account, "_prefetched_objects_cache", ()):
        return Ledger(account.entries.all())
    entries = _entries(account.pk)
    for entry in entries:
        LedgerEntry.account.field.set_cached_value(entry, account)
    return Ledger(entries)


@compiled
def _entries(account: int) -> QuerySet[LedgerEntry]:
    return LedgerEntry.objects.filter(account=account)
