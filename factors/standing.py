"""Where an account stands: its factor, what is waiting, and whether it may file."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import cached_property

from django.db.models import QuerySet

from factors.in_force import CompanyValues, InForce
from factors.models import Account, LedgerEntry
from factors.rules import windows
from factors.rules.dates import effective_date
from factors.rules.quarters import Quarter
from factors.rules.rulebook import Window
from factors.services import ledger
from portal import clock
from portal.deadlines import Deadline
from portal.formats import long_date
from portal.models import User


class Standing:
    def __init__(self, account: Account, at: datetime | None = None, values: CompanyValues | None = None) -> None:
        self.account = account
        self.at = at or clock.now()
        self.book = account.tariff.book
        self.today = self.book.day_of(self.at)
        self.terms = self.book.terms_on(self.today)
        self.ledger = ledger.read(account)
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
        return next(
            (entry for entry in reversed(self.ledger.entries) if entry.filing_id and entry.happened_at <= self.at), None
        )

    @property
    def covers(self) -> Quarter:
        """The quarter just ended. A draft that must wait for the next window will cover this one."""
        return Quarter.of(self.today) - (self.opening is not None)

    @cached_property
    def opening(self) -> windows.Opening | None:
        if self.closed:
            return None
        since, has_filed = self.account.since, any(day <= self.today for day in self.ledger.filed_on)
        return windows.opening(self.today, self.book, since=since, has_filed=has_filed, waivers=self._waivers())

    def _waivers(self) -> Iterator[Window]:
        """Read only if asked for, which an open window never does."""
        yield from (waiver.window for waiver in self.account.waivers.all())

    @property
    def window(self) -> Window | None:
        return self.opening.window if self.opening else None

    @property
    def deadline(self) -> Deadline | None:
        return self.book.deadline(self.window.closes) if self.window else None

    @property
    def has_filed_in_window(self) -> bool:
        return self.window is not None and windows.is_met(self.window, self.ledger.filed_on)

    @property
    def must_file(self) -> bool:
        """Whether missing the open window would end the factor."""
        window = windows.open_window(self.today, self.book)
        since, filed_on = self.account.since, self.ledger.filed_on
        return window is not None and windows.lapses(window, self.book, since=since, filed_on=filed_on)

    @property
    def next_window(self) -> Window:
        return windows.next_window(self.today, self.book)

    @property
    def effective_on(self) -> date:
        """When a factor filed now would take effect."""
        return effective_date(self.today, self.account.bill_day, self.window)

    @property
    def why_closed(self) -> str:
        if self.closed:
            return "This account is closed, so it takes no filing."
        return (
            f"The filing window is closed ({self.terms.cite('updates')}). The next one opens on "
            f"{long_date(self.next_window.opens)}. File then, or ask the Company for a waiver."
        )


def standings(accounts: QuerySet[Account]) -> list[Standing]:
    """For many accounts, in a fixed number of queries."""
    rows = list(accounts.prefetch_related("entries", "waivers"))
    values = CompanyValues(rows)
    return [Standing(account, values=values) for account in rows]


def of_carrier_user(user: User) -> list[Standing]:
    accounts = Account.objects.visible_to(user).with_rules().select_related("draft", "stake")
    return standings(accounts.prefetch_related("draft__files").order_by("carrier__name", "tariff__state"))
