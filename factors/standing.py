"""Where an account stands: its factor, what is waiting, and whether it may file."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

from django.db.models import QuerySet

from factors.models import Account, LedgerEntry
from factors.rules import windows
from factors.rules.dates import effective_date
from factors.rules.ledger import Factor
from factors.rules.pvu import Pvu, pvu
from factors.rules.quarters import Quarter
from factors.rules.rulebook import Window
from factors.rules.terms import Terms
from factors.services import ledger
from factors.services.pvut import Pvuts
from portal import clock
from portal.deadlines import Deadline
from portal.formats import long_date
from portal.models import User


@dataclass(frozen=True)
class InForce:
    """All that applies to an account on one day."""

    day: date
    factor: Factor[LedgerEntry]
    pvut: Decimal | None
    terms: Terms

    @property
    def pvu(self) -> Pvu:
        return pvu(self.factor.pvuc, self.factor.pvuc3, self.pvut, self.terms)

    @property
    def why(self) -> str:
        entry = self.factor.entry
        return entry.why if entry else f"No factor has taken effect, so it is 0% ({self.terms.cite('default')})"


class Standing:
    def __init__(self, account: Account, at: datetime | None = None, pvuts: Pvuts | None = None) -> None:
        self.account = account
        self.at = at or clock.now()
        self.book = account.tariff.book
        self.today = self.book.day_of(self.at)
        self.terms = self.book.terms_on(self.today)
        self.ledger = ledger.read(account)
        self._pvuts = pvuts or Pvuts([account])

    def on(self, day: date) -> InForce:
        return InForce(day, self.ledger.on(day), self._pvuts.on(day, self.account), self.book.terms_on(day))

    @cached_property
    def now(self) -> InForce:
        return self.on(self.today)

    @property
    def waiting(self) -> list[InForce]:
        return [self.on(entry.effective_on) for entry in self.ledger.waiting(self.today)]

    @property
    def pvut_changes(self) -> list[date]:
        return self._pvuts.changes(self.account)

    @property
    def zeroed(self) -> bool:
        return self.ledger.zeroed_at(self.at)

    @property
    def last_filing(self) -> LedgerEntry | None:
        return next((entry for entry in reversed(self.ledger.entries) if entry.filing_id), None)

    @property
    def covers(self) -> Quarter:
        return Quarter.of(self.today) - 1

    @cached_property
    def opening(self) -> windows.Opening | None:
        waivers = [waiver.window for waiver in self.account.waivers.all()]
        has_filed = bool(self.ledger.filed_on)
        return windows.opening(self.today, self.book, since=self.account.since, has_filed=has_filed, waivers=waivers)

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
        return (
            f"The filing window is closed ({self.terms.cite('updates')}). The next one opens on "
            f"{long_date(self.next_window.opens)}. Your draft is kept: submit it then, or ask the Company for a waiver."
        )


def standings(accounts: QuerySet[Account]) -> list[Standing]:
    """For many accounts, in a fixed number of queries."""
    rows = list(accounts.prefetch_related("entries", "waivers"))
    pvuts = Pvuts(rows)
    return [Standing(account, pvuts=pvuts) for account in rows]


def of_carrier_user(user: User) -> list[Standing]:
    accounts = Account.objects.visible_to(user).with_rules().select_related("draft")
    return standings(accounts.order_by("carrier__name", "tariff__state"))
