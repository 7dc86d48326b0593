"""How a correction changes bills, for its preview."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Count, Sum

from factors.models import Account
from factors.queries.in_force import Timelines
from factors.rules.pvu import Pvu
from portal import clock
from portal.deadlines import DAY, LAST_DAY
from portal.formats import days_in_words
from portal.services.previews import BillChange, Effect, Gauge
from rating.models import Batch, Stake, Statement
from rating.queries import inputs
from rating.queries.periods import files_by_period, of_periods, periods_of, standing_usage
from rating.queries.rater import Rater
from rating.rules import usage
from rating.rules.periods import LONGEST_PERIOD, AccountPeriod, period_end


class _Total(NamedTuple):
    dollars: Decimal | None
    why_not_billable: str = ""


_NO_USAGE = _Total(Decimal(0))


class DollarGauge(Gauge):
    """What each bill period comes to from the facts that stand, before and after a correction."""

    def __init__(self, account_ids: Sequence[int], first_day: date) -> None:
        super().__init__(account_ids, first_day)
        self._accounts = Account.on_record.with_rules().in_bulk(account_ids)
        self._totals = self._read_totals()
        self._pvus = self._read_last_pvus()

    def add_difference(self, effect: Effect) -> None:
        totals = self._read_totals()
        keys = sorted({*self._totals, *totals})
        issued = of_periods(Statement.objects.only("account", "period"), keys)
        numbers = {AccountPeriod(row.account_id, row.period): row.number for row in issued}
        for key in keys:
            old, new = self._totals.get(key, _NO_USAGE), totals.get(key, _NO_USAGE)
            if old.dollars != new.dollars:
                account, days = str(self._accounts[key.account]), days_in_words(key.period, period_end(key.period))
                effect.add_bill(BillChange(account, days, numbers.get(key, ""), old.dollars, *new))
        pvus = self._read_last_pvus()
        for stake in Stake.objects.filter(account__in=self.account_ids, account__closed_on=None):
            effect.monthly -= round(stake.saving(self._pvus[stake.pk], pvus[stake.pk]) or Decimal(0), 2)

    def _read_totals(self) -> dict[AccountPeriod, _Total]:
        reached = standing_usage().filter(account__in=self.account_ids, period__gt=self.first_day - LONGEST_PERIOD)
        keys = periods_of(reached)
        if not keys:
            return {}
        rater, totals = Rater(keys), {}
        for key, files in files_by_period(standing_usage(), keys).items():
            rated = rater.rate_series(key, usage.settle(files, rater.monthly_elements(key)).series)
            cause = rated.why_not_billable
            totals[key] = _Total(None, cause) if cause else _Total(rated.total)
        return totals

    def _read_last_pvus(self) -> dict[int, Pvu]:
        """Each account's PVU once all that is on record has taken effect."""
        accounts = list(Account.on_record.with_rules().filter(pk__in=self.account_ids))
        timelines = Timelines(accounts, LAST_DAY, LAST_DAY)
        return {account.pk: timelines.on(LAST_DAY, account).pvu for account in accounts}

    @staticmethod
    def stamp(account_ids: Sequence[int]) -> str:
        # With many accounts somebody is always filing, and a factor that waits for its bill day changes no bill yet.
        last = LAST_DAY if len(account_ids) == 1 else clock.now().date() + DAY
        billed = (Statement.objects.filter(account__in=account_ids), Batch.objects.filter(state=Batch.State.APPLIED))
        marks = [rows.aggregate(count=Count("pk"), ids=Sum("pk")) for rows in billed]
        return repr([inputs.stamp(Account.objects.filter(pk__in=account_ids), last=last), marks])
