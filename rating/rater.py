"""Rates stored usage by what was in force on each of its days, and writes down all that it read."""

import json
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import Any

from factors.in_force import InForce, Timelines
from factors.models import Account
from factors.rules.pvu import Agreed
from portal.deadlines import DAY
from portal.formats import long_date, plain
from rating.models import Bill, Rate
from rating.rules import pricing
from rating.rules.periods import period_end
from rating.rules.pricing import Kind, Run

Key = tuple[int, date]
"""An account's id, and the first day of a bill period."""


@dataclass(frozen=True)
class Rated:
    account: Account
    period: date
    runs: list[tuple[Run, InForce]]
    priced: pricing.Priced

    @property
    def gaps(self) -> list[tuple[Run, Kind, str]]:
        starts = self.account.tariff.book.starts_on
        early = f"the tariff covers usage only from {long_date(starts)}"
        return [
            *self.priced.gaps,
            *((run, kind, early) for run, _ in self.runs if run.first < starts for kind in run.usage),
        ]

    @property
    def lines(self) -> list[list[str]]:
        return [
            [e, d, c, plain(rate), unit, plain(quantity), str(amount)]
            for e, d, c, rate, unit, quantity, amount in self.priced.lines
        ]

    def content(self, batches: Iterable[int]) -> str:
        runs = [_written(run, in_force, self.account) for run, in_force in self.runs]
        content = {"lines": self.lines, "runs": runs, "batches": sorted(batches)}
        return json.dumps(
            content, separators=(",", ":"), default=lambda v: plain(v) if isinstance(v, Decimal) else str(v)
        )


class Rater:
    """For some accounts and bill periods, with a fixed number of queries."""

    def __init__(self, keys: Collection[Key]) -> None:
        self.accounts = Account.objects.with_rules().in_bulk({account for account, _ in keys})
        periods = {period for _, period in keys}
        self._timelines = Timelines(list(self.accounts.values()), min(periods), period_end(max(periods)))
        self._rates: dict[int, list[Rate]] = defaultdict(list)
        for rate in Rate.objects.filter(tariff__in={account.tariff_id for account in self.accounts.values()}):
            self._rates[rate.tariff_id].append(rate)
        self._rate_days = {tariff: {rate.effective for rate in rates} for tariff, rates in self._rates.items()}
        self._rates_on = cache(lambda tariff, day: rates_in_force(self._rates[tariff], day))

    def rate(self, key: Key, usage: Iterable[str]) -> Rated:
        """`usage` holds the series of each batch."""
        account, period = self.accounts[key[0]], key[1]
        after = period_end(period) + DAY
        changes = self._timelines.changes(account) | self._rate_days.get(account.tariff_id, set())
        edges = [period, *sorted(day for day in changes if period < day < after), after]
        sums = _sums(usage, [(day - period).days for day in edges[1:-1]])
        runs = [
            self._run(account, first, end - DAY, part)
            for (first, end), part in zip(pairwise(edges), sums, strict=True)
            if part
        ]
        return Rated(account, period, runs, pricing.price(run for run, _ in runs))

    def _run(self, account: Account, first: date, last: date, sums: dict[tuple[str, ...], int]) -> tuple[Run, InForce]:
        now, rates = self._timelines.on(first, account), self._rates_on(account.tariff_id, first)
        usage = {_kind(*kind): Decimal(f"{sums[kind]}E-6") for kind in sorted(sums)}
        used = {key: rates[key] for key in dict.fromkeys(kind[:2] for kind in usage) if key in rates}
        factor = now.factor
        return Run(first, last, now.terms, factor.pvuc, factor.pvuc3, now.pvut, now.piu, now.agreed, used, usage), now


_kind = cache(Kind)


def rates_in_force(rates: Iterable[Rate], day: date) -> dict[tuple[str, str], pricing.Rate]:
    """By element and direction. `rates` come in their usual order."""
    return {
        (rate.element, direction): rate.pair for rate in rates if rate.effective <= day for direction in rate.directions
    }


def _sums(usage: Iterable[str], cuts: list[int]) -> list[dict[tuple[str, ...], int]]:
    """Millionths by kind, for each run of days between the cuts."""
    sums: list[dict[tuple[str, ...], int]] = [defaultdict(int) for _ in range(len(cuts) + 1)]
    for series in usage:
        for names, days, millionths in json.loads(series):
            kind = tuple(names)
            if not cuts:
                sums[0][kind] += sum(millionths)
                continue
            for day, amount in zip(days, millionths, strict=True):
                sums[bisect_right(cuts, day)][kind] += amount
    return sums


def _written(run: Run, in_force: InForce, account: Account) -> dict[str, Any]:
    return {
        "days": [run.first, run.last],
        "revision": account.tariff.revision_on(run.first).pk,
        "factors": [run.pvuc, run.pvuc3, run.pvut, run.piu],
        "agreed": run.agreed,
        "why": in_force.why,
        "link": in_force.factor.entry.link if in_force.factor.entry else "",
        "rates": [[*key, *rate] for key, rate in run.rates.items()],
        "usage": [[*kind, str(quantity)] for kind, quantity in run.usage.items()],
    }


def stored_runs(bill: Bill, account: Account) -> Iterator[tuple[Run, str, str]]:
    """A bill's runs as they were rated, each with why its factor applied and that event's page."""
    for run in json.loads(bill.content)["runs"]:
        first, last = map(date.fromisoformat, run["days"])
        pvuc3, pvut, piu = (None if text is None else Decimal(text) for text in run["factors"][1:])
        agreed = Agreed(Decimal(run["agreed"][0]), run["agreed"][1]) if run["agreed"] else None
        rates = {
            (e, d): pricing.Rate(unit, Decimal(intra), Decimal(inter)) for e, d, unit, intra, inter in run["rates"]
        }
        usage = {Kind(*row[:4]): Decimal(row[4]) for row in run["usage"]}
        pvuc = Decimal(run["factors"][0])
        yield (
            Run(first, last, account.tariff.terms_of(run["revision"]), pvuc, pvuc3, pvut, piu, agreed, rates, usage),
            run["why"],
            run["link"],
        )
