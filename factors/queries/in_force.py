"""All that applies to an account on a day, read for many accounts in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import Q, QuerySet

from factors.models import Account, Contract, LedgerEntry, Piu, Pvut, Span, Tariff
from factors.queries.pius import FiledPiu, standing_pius
from factors.rules.ledger import Factor
from factors.rules.pvu import Agreed, Pvu, pvu
from factors.rules.terms import Terms
from portal.compiled import compiled
from portal.deadlines import DAY
from portal.models.ids import listed


@dataclass(frozen=True)
class InForce:
    day: date
    factor: Factor[LedgerEntry]
    pvut: Decimal | None
    piu: Decimal | None
    contract: Contract | None
    terms: Terms

    @cached_property
    def pvu(self) -> Pvu:
        return self.pvu_with(self.factor.pvuc, self.factor.pvuc3)

    def pvu_with(self, pvuc: Decimal, pvuc3: Decimal | None) -> Pvu:
        """What another factor would give on this day."""
        return pvu(pvuc, pvuc3, self.pvut, self.terms, self.agreed)

    @property
    def agreed(self) -> Agreed | None:
        return self.contract.agreed if self.contract else None

    @property
    def why(self) -> str:
        entry = self.factor.entry
        return entry.why if entry else f"No factor has taken effect, so it is 0% ({self.terms.cite('default')})"


def value_on(day: date, rows: Sequence[Pvut | Piu | FiledPiu]) -> Decimal | None:
    """The value of the last row that has started by `day`. None, if there is no such row, is never read as 0."""
    return next((row.value for row in reversed(rows) if row.starts_on <= day), None)


@compiled
def _pvuts(accounts: list[int], tariffs: list[int]) -> QuerySet[Pvut]:
    return Pvut.objects.filter(Q(account=None) | Q(account__in=listed(accounts)), tariff__in=tariffs)


@compiled
def _contracts(accounts: list[int]) -> QuerySet[Contract]:
    return Contract.objects.filter(account__in=listed(accounts))


class CompanyValues:
    """What applies to some accounts beside their factors: PVUT, PIU and any contract PVU."""

    def __init__(self, accounts: Iterable[Account]) -> None:
        tariffs = {account.pk: account.tariff_id for account in accounts}
        self._accounts = list(tariffs)
        self._pvuts: dict[tuple[int, int | None], list[Pvut]] = defaultdict(list)
        self._contracts: dict[int, list[Contract]] = defaultdict(list)
        for pvut in _pvuts(self._accounts, list(set(tariffs.values()))):
            self._pvuts[pvut.tariff_id, pvut.account_id].append(pvut)
        for contract in _contracts(self._accounts):
            self._contracts[contract.account_id].append(contract)

    @cached_property
    def _pius(self) -> dict[int, list[Piu | FiledPiu]]:
        """Read on demand, since most filings need none."""
        return standing_pius(self._accounts)

    def piu_on(self, day: date, account: Account) -> Decimal | None:
        own = value_on(day, self._pius[account.pk])
        return account.tariff.book.terms_on(day).default_piu if own is None else own

    def staff_piu_from(self, day: date, account: Account) -> Decimal | None:
        """The PIU that staff have set to start on this very day, which outranks a filed one of the same start."""
        return value_on(day, [row for row in self._pius[account.pk] if isinstance(row, Piu) and row.starts_on == day])

    def pvut_on(self, day: date, account: Account) -> Decimal | None:
        own = value_on(day, self._pvuts[account.tariff_id, account.pk])
        return value_on(day, self._pvuts[account.tariff_id, None]) if own is None else own

    def contract_on(self, day: date, account: Account) -> Contract | None:
        contract = next((row for row in reversed(self._contracts[account.pk]) if row.covers(day)), None)
        return contract if contract and contract.agreed else None

    def on(self, day: date, account: Account, factor: Factor[LedgerEntry]) -> InForce:
        piu = self.piu_on(day, account)
        book, entry = account.tariff.book, factor.entry
        terms = book.terms_on(day)
        if entry and entry.pvuc3 is not None and not book.takes_pvuc3_throughout(entry.effective_on, day):
            factor = Factor(entry, has_lost_pvuc3=True)
        return InForce(day, factor, self.pvut_on(day, account), piu, self.contract_on(day, account), terms)

    def changes(self, account: Account) -> set[date]:
        """The days on which any of them, or the tariff's own terms, may differ from the day before."""
        days = {row.starts_on for row in self._pvuts[account.tariff_id, account.pk]}
        days |= {row.starts_on for row in self._pvuts[account.tariff_id, None]}
        days |= {row.starts_on for row in self._pius[account.pk]}
        for contract in self._contracts[account.pk]:
            days.add(contract.starts_on)
            if contract.ends_on:
                days.add(contract.ends_on + DAY)
        for start, terms in account.tariff.book.revisions:
            days |= {start, terms.originating_pvu_from}
        return days


class Timelines:
    """Accounts from `first` to `last`. It reads the ledger's index, so its cost does not grow with their history."""

    def __init__(self, accounts: Sequence[Account], first: date, last: date) -> None:
        self._values = CompanyValues(accounts)
        self._steps: dict[int, list[LedgerEntry]] = defaultdict(list)
        ids = listed([account.pk for account in accounts])
        spans = Span.objects.filter(account__in=ids, starts_on__lte=last, ends_before__gt=first)
        for entry in LedgerEntry.objects.filter(pk__in=spans.values("pk")).order_by("-effective_on"):
            self._steps[entry.account_id].append(entry)

    def on(self, day: date, account: Account) -> InForce:
        entry = next((entry for entry in self._steps[account.pk] if entry.effective_on <= day), None)
        return self._values.on(day, account, Factor(entry))

    def changes(self, account: Account) -> set[date]:
        return self._values.changes(account) | {entry.effective_on for entry in self._steps[account.pk]}


class TariffPvut(NamedTuple):
    tariff: Tariff
    value: Decimal | None


def tariff_pvuts(tariffs: Iterable[Tariff]) -> list[TariffPvut]:
    """Each tariff with its own PVUT of today."""
    rows = defaultdict(list)
    for row in Pvut.objects.filter(account=None):
        rows[row.tariff_id].append(row)
    return [TariffPvut(tariff, value_on(tariff.today(), rows[tariff.pk])) for tariff in tariffs]
