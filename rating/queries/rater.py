"""Rates stored usage by what was in force on each of its days, and writes down all that it read."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from factors.models import Account
from factors.models.accounts import with_shared_tariffs
from factors.queries.in_force import InForce, Timelines
from portal.deadlines import DAY
from portal.formats import long_date
from portal.models.ids import listed
from rating.models import Bill, Rate
from rating.models.fields import MOST_DOLLARS
from rating.queries.elements import new_names, renamed_lines
from rating.queries.periods import credit_lines
from rating.rules import packing, pricing
from rating.rules.periods import AccountPeriod, period_end
from rating.rules.pricing import Gap, Kind, Run
from rating.rules.usage import Series

_Rates = dict[tuple[str, str], pricing.Rate]
_MILLIONTH = Decimal("1E-6")


class _Stretch(NamedTuple):
    """Days of a bill period over which nothing that rating reads changes."""

    first: date
    last: date
    in_force: InForce
    revision: int
    rates: _Rates


class Basis(NamedTuple):
    """All that a bill period is rated by, beside its usage."""

    stretches: list[_Stretch]
    monthly_elements: set[str]
    new_names: dict[str, str]
    credits: Sequence[pricing.Line]


class _RatedRun(NamedTuple):
    run: Run
    in_force: InForce


@dataclass(frozen=True)
class Rated:
    """One account's bill period, priced."""

    account: Account
    period: date
    runs: list[_RatedRun]
    priced: pricing.Priced
    """The usage alone."""
    credits: Sequence[pricing.Line] = ()
    """Those granted in disputes of this period."""

    @property
    def billed_lines(self) -> list[pricing.Line]:
        return [*self.priced.lines, *self.credits]

    @property
    def total(self) -> Decimal:
        """What the period comes to, after its credits."""
        return self.priced.total + sum(line.amount for line in self.credits)

    @property
    def saved_by_pvu(self) -> Decimal:
        """How much less it costs than if its VoIP traffic took the intrastate rates."""
        if len(self.runs) == 1:
            return pricing.saved_by_exposure([(self.runs[0].run.pvu, self.priced.exposure)])
        return pricing.saved_by_pvu(each.run for each in self.runs)

    @property
    def gaps(self) -> list[Gap]:
        """The usage that cannot be rated, and why."""
        starts = self.account.tariff.book.starts_on
        gaps = list(self.priced.gaps)
        for run, _ in self.runs:
            if run.first < starts:
                gaps += [Gap(run, kind, f"the tariff covers usage only from {long_date(starts)}") for kind in run.usage]
        return gaps

    @property
    def why_not_billable(self) -> str:
        """What keeps it from becoming a statement, in a sentence. Blank if nothing does."""
        if gaps := self.gaps:
            first = gaps[0]
            return f"On {long_date(first.run.first)}, {first.cause}."
        if self.priced.total >= MOST_DOLLARS:
            return f"It would come to ${MOST_DOLLARS:,} or more. Check its quantities and rates."
        return ""

    @property
    def lines(self) -> list[list[str]]:
        """As they are stored."""
        return packing.pack_lines(self.billed_lines)

    def content(self, batches: Iterable[int]) -> str:
        """What a draft stores: the lines, and all that they were computed from."""
        cited = []
        for run, in_force in self.runs:
            entry, revision = in_force.factor.entry, self.account.tariff.revision_on(run.first)
            cited.append(packing.CitedRun(run, revision.pk, in_force.why, entry.link if entry else ""))
        return packing.pack_bill(self.billed_lines, cited, batches)


class Rater:
    """Rates some accounts' bill periods, with a fixed number of queries."""

    def __init__(self, keys: Collection[tuple[int, date]]) -> None:
        accounts = Account.on_record.filter(pk__in=listed({account for account, _ in keys})).select_related("carrier")
        self.accounts = {account.pk: account for account in with_shared_tariffs(accounts)}
        periods = {period for _, period in keys}
        self._timelines = Timelines(list(self.accounts.values()), min(periods), period_end(max(periods)))
        self._rates: dict[int, list[Rate]] = defaultdict(list)
        self._rate_days: dict[int, set[date]] = defaultdict(set)
        self._monthly_elements: dict[int, set[str]] = defaultdict(set)
        for rate in Rate.objects.filter(tariff__in={account.tariff_id for account in self.accounts.values()}):
            self._rates[rate.tariff_id].append(rate)
            self._rate_days[rate.tariff_id].add(rate.effective)
            if rate.unit == Rate.Unit.MONTH:
                self._monthly_elements[rate.tariff_id].add(rate.element)
        self._new_names = new_names()
        self._credits = credit_lines(keys)
        self._rates_by_day: dict[tuple[int, date], _Rates] = {}
        self._stretches: dict[AccountPeriod, list[_Stretch]] = {}

    def monthly_elements(self, key: AccountPeriod) -> set[str]:
        """The elements that the account's tariff bills by the month."""
        return self._monthly_elements[self.accounts[key.account].tariff_id]

    def basis(self, key: AccountPeriod) -> Basis:
        """Two raters whose bases for a period are equal make the same bill of the same usage."""
        names = self._new_names[self.accounts[key.account].tariff_id]
        return Basis(self._cut(key), self.monthly_elements(key), names, self._credits.get(key, ()))

    def bills_the_same(self, rated: Rated, issued: Bill) -> bool:
        """Whether a period still has the lines that were issued for it. An element may have been renamed since."""
        names = self._new_names[rated.account.tariff_id]
        return sorted(rated.billed_lines) == sorted(renamed_lines(issued.lines, names))

    def rate(self, key: tuple[int, date], usage: Iterable[str]) -> Rated:
        """Rate the sum of some stored `Usage.series`, whether or not they overlap."""
        series = [each for packed in usage for each in packing.unpack_series(packed)]
        return self.rate_series(AccountPeriod(*key), series)

    def rate_series(self, key: AccountPeriod, usage: Iterable[Series]) -> Rated:
        """Price the usage of each run of days on which the same factors and rates apply."""
        stretches = self._cut(key)
        sums = _sums(usage, [(stretch.first - key.period).days for stretch in stretches[1:]])
        runs = [_run(stretch, part) for stretch, part in zip(stretches, sums, strict=True) if part]
        priced = pricing.price(each.run for each in runs)
        return Rated(self.accounts[key.account], key.period, runs, priced, self._credits.get(key, ()))

    def _cut(self, key: AccountPeriod) -> list[_Stretch]:
        """The bill period, cut wherever a factor or a rate changes."""
        if key not in self._stretches:
            account, period = self.accounts[key.account], key.period
            after = period_end(period) + DAY
            changes = self._timelines.changes(account) | self._rate_days[account.tariff_id]
            edges = [period, *sorted(day for day in changes if period < day < after), after]
            self._stretches[key] = [self._stretch(account, first, end - DAY) for first, end in pairwise(edges)]
        return self._stretches[key]

    def _stretch(self, account: Account, first: date, last: date) -> _Stretch:
        tariff = account.tariff
        if (tariff.pk, first) not in self._rates_by_day:
            self._rates_by_day[tariff.pk, first] = rates_in_force(self._rates[tariff.pk], first)
        rates = self._rates_by_day[tariff.pk, first]
        return _Stretch(first, last, self._timelines.on(first, account), tariff.revision_on(first).pk, rates)


def _run(stretch: _Stretch, sums: dict[Kind, int]) -> _RatedRun:
    in_force, rates = stretch.in_force, stretch.rates
    usage = {kind: pricing.EXACT.multiply(sums[kind], _MILLIONTH) for kind in sorted(sums)}
    needed = dict.fromkeys([(kind.element, kind.direction) for kind in usage])
    run = Run(
        first=stretch.first,
        last=stretch.last,
        terms=in_force.terms,
        pvuc=in_force.factor.pvuc,
        pvuc3=in_force.factor.pvuc3,
        pvut=in_force.pvut,
        piu=in_force.piu,
        agreed=in_force.agreed,
        rates={key: rates[key] for key in needed if key in rates},
        usage=usage,
    )
    return _RatedRun(run, in_force)


def rates_in_force(rates: Iterable[Rate], day: date) -> dict[tuple[str, str], pricing.Rate]:
    """By element and direction. `rates` come in their usual order."""
    return {
        (rate.element, direction): rate.pair for rate in rates if rate.effective <= day for direction in rate.directions
    }


def _sums(usage: Iterable[Series], cuts: list[int]) -> list[dict[Kind, int]]:
    """Millionths by kind, for each run of days between the cuts."""
    sums: list[dict[Kind, int]] = [defaultdict(int) for _ in range(len(cuts) + 1)]
    for kind, _, days, millionths in usage:
        if not cuts:
            sums[0][kind] += sum(millionths)
            continue
        for day, amount in zip(days, millionths, strict=True):
            sums[bisect_right(cuts, day)][kind] += amount
    return sums


class StoredRun(NamedTuple):
    run: Run
    why: str
    link: str


def stored_runs(bill: Bill, account: Account) -> Iterator[StoredRun]:
    """A bill's runs as they were rated, each with why its factor applied and that event's page."""
    for cited in packing.unpack_runs(bill.content, account.tariff.terms_of):
        yield StoredRun(cited.run, cited.why, cited.link)
