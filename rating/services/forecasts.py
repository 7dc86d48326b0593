"""What a batch overlaps, and what each account's bill period would come to under each choice about that batch."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Count, Max, Q

from factors.models import Account
from portal import jobs, trail
from portal.deadlines import DAY
from portal.formats import count, grouped, long_date
from portal.integrity.bulk import insert_all
from portal.tables.bulk import MILLIONTHS
from rating.models import Batch, Draft, Forecast, PeriodForecast, Statement, Usage
from rating.queries import inputs
from rating.queries.periods import Billed, billed, credit_lines, files_by_period, of_periods, periods_of, standing_usage
from rating.queries.rater import Rater
from rating.rules import usage
from rating.rules.periods import AccountPeriod, period_before, period_end
from rating.rules.usage import ADD, ONCE, REPLACE, FileUsage
from rating.services import drafts
from rating.services.checking import Checked

_MOST_INVENTORIES = 20


def current(batch: Batch) -> Forecast | None:
    """The batch's forecast, finished or not, unless anything that it read has changed since."""
    return Forecast.objects.filter(batch=batch, basis=_basis(batch)).select_related("job").first()


def request(batch: Batch) -> Forecast:
    """The current forecast, or the one that a job is working out. If there is neither, a job starts."""
    under_way = Forecast.objects.filter(batch=batch, job__due_at__isnull=False, is_ready=False).select_related("job")
    forecast = under_way.first() or current(batch)
    if forecast and (forecast.is_ready or (forecast.job and forecast.job.is_active)):
        return forecast
    with transaction.atomic():
        forecast = _begin(batch)
        forecast.job = jobs.start(_work_out_job, pk=forecast.pk)
        forecast.save()
    return forecast


def work_out(batch: Batch, progress: jobs.Progress, checked: Checked | None = None) -> Forecast:
    """Make a new forecast here and now. What a check has just priced is not priced again."""
    with transaction.atomic():
        forecast = _begin(batch)
    totals = {}
    if checked and checked.inputs == inputs.stamp(Account.objects.all()):
        totals = checked.totals
    _Forecaster(forecast, totals).run(progress)
    return forecast


def _work_out_job(progress: jobs.Progress, pk: int) -> None:
    if forecast := Forecast.objects.filter(pk=pk, is_ready=False).first():
        _Forecaster(forecast, {}).run(progress)


def _begin(batch: Batch) -> Forecast:
    trail.lock(None)
    # Wait for whoever is storing the old one's rows, so that those are seen and deleted with it.
    if old := Forecast.objects.select_for_update().filter(batch=batch).first():
        old.delete()
    return Forecast.objects.create(batch=batch, basis=_basis(batch))


def _ended_by(batch: Batch) -> list[Batch]:
    """The files that stand now, and would not once this one is rated."""
    return [original for original in batch.originals if original.stands] if batch.is_pending else []


def _basis(batch: Batch) -> str:
    """A hash of all that the batch's forecast reads."""
    ended = _ended_by(batch)
    own = Usage.objects.filter(batch__in=[batch, *ended])
    accounts = Account.objects.filter(pk__in=own.values("account"))
    periods = set(own.values_list("period", flat=True).distinct())
    nearby = Q(account__in=own.values("account"), period__in=periods)
    answers = ("batch__overlap", "batch__inventory", "inherited_inventory")
    facts = [
        batch.sequence,
        batch.inventory,
        [original.pk for original in ended],
        sorted(standing_usage().filter(nearby).values_list("batch", *answers).distinct()),
        Draft.objects.filter(nearby).aggregate(Count("pk"), Max("pk")),
        Statement.objects.filter(nearby).aggregate(Max("pk")),
    ]
    if periods:
        facts.append(inputs.stamp(accounts, min(periods), period_end(max(periods))))
    return hashlib.sha256(repr(facts).encode()).hexdigest()


@dataclass
class _OverlappedFile:
    accounts: set[int] = field(default_factory=set)
    elements: set[str] = field(default_factory=set)
    days: set[date] = field(default_factory=set)


class _Forecaster:
    """Fills in one forecast, a chunk of bill periods at a time."""

    def __init__(self, forecast: Forecast, totals: Mapping[AccountPeriod, Decimal]) -> None:
        self._forecast = forecast
        self._batch = forecast.batch
        self._checked_totals = totals
        self._totals_on_its_own = dict(totals)
        self._ended = _ended_by(self._batch)
        self._rated_later: set[int] = set()
        if self._batch.stands:
            later = Batch.objects.filter(sequence__gt=self._batch.sequence)
            self._rated_later = set(later.values_list("pk", flat=True))
        self._rows: dict[AccountPeriod, PeriodForecast] = {}
        self._overlapped: dict[int, _OverlappedFile] = defaultdict(_OverlappedFile)
        self._unanswered: list[str] = []
        self._counted_once: set[AccountPeriod] = set()

    def run(self, progress: jobs.Progress) -> None:
        keys = sorted(periods_of(Usage.objects.filter(batch__in=[self._batch, *self._ended])))
        for chunk in drafts.chunks(keys, progress):
            self._add(chunk)
        self._finish()

    def _add(self, keys: Sequence[AccountPeriod]) -> None:
        other_usage = standing_usage().exclude(batch__in=[self._batch, *self._ended])
        shared = periods_of(of_periods(other_usage, keys))
        shared |= set(credit_lines(keys))
        to_rate = {key for key in keys if key in shared or key not in self._totals_on_its_own}
        bills = billed([*keys, *map(_previous, keys)])
        for key in keys:
            bill, total = bills.get(key, Billed()), self._totals_on_its_own.get(key)
            self._rows[key] = PeriodForecast(
                forecast_id=self._forecast.pk,
                account_id=key.account,
                period=key.period,
                issued=bill.issued,
                now=bill.total,
                if_added=total,
                if_replaced=total,
            )
        if to_rate:
            own, others = files_by_period(self._batch.usage.all(), to_rate), files_by_period(other_usage, to_rate)
            rater = Rater(to_rate)
            for key in sorted(to_rate):
                self._rate_each_choice(key, own[key], others[key], rater)
        for key in keys:
            self._compare_with_previous(key, bills)

    def _rate_each_choice(
        self, key: AccountPeriod, own: list[FileUsage], others: list[FileUsage], rater: Rater
    ) -> None:
        """`own` is empty for a period that only the replaced file has."""
        row, monthly = self._rows[key], rater.monthly_elements(key)
        earlier = [file for file in others if file.batch not in self._rated_later]
        later = [file for file in others if file.batch in self._rated_later]

        added = usage.settle([*earlier, *_answered(own, ADD), *later], monthly)
        row.if_added = row.if_replaced = self._total(key, added, rater)
        inventories = added.inventories

        if own and (overlaps := usage.overlaps(own[0], usage.after_replacements(earlier))):
            replaced = usage.settle([*earlier, *_answered(own, REPLACE), *later], monthly)
            row.if_replaced = self._total(key, replaced, rater)
            inventories = [*replaced.inventories, *inventories]
            self._note_overlaps(key, overlaps)

        if self._batch.stands:
            row.if_withdrawn = self._total(key, usage.settle(others, monthly), rater)
        if key not in self._totals_on_its_own:
            self._totals_on_its_own[key] = rater.rate_series(key, usage.settle(own, monthly).series).priced.total
        self._note_inventories(key, inventories, str(rater.accounts[key.account]))

    def _total(self, key: AccountPeriod, in_force: usage.Settled, rater: Rater) -> Decimal | None:
        """None if it cannot be rated. The period's row then gets the cause."""
        is_alone = [file.batch for file in in_force.files] == [self._batch.pk]
        if is_alone and key in self._checked_totals and not rater.basis(key).credits:
            return self._checked_totals[key]
        rated = rater.rate_series(key, in_force.series)
        if cause := rated.why_not_billable:
            self._rows[key].cause = cause
            return None
        return rated.total

    def _note_overlaps(self, key: AccountPeriod, overlaps: list[usage.Overlap]) -> None:
        in_words = []
        for overlap in overlaps:
            days = {key.period + DAY * day for day in overlap.days}
            file = self._overlapped[overlap.batch]
            file.accounts.add(key.account)
            file.elements |= overlap.elements
            file.days |= days
            self._forecast.repeats |= overlap.repeats
            in_words.append(f"Batch {overlap.batch}: {_what_and_when(overlap.elements, days)}.")
        self._rows[key].overlaps = " ".join(in_words)

    def _note_inventories(self, key: AccountPeriod, inventories: list[usage.Inventory], account: str) -> None:
        own = [inventory for inventory in inventories if inventory.latest_batch == self._batch.pk]
        if any(inventory.answer == ONCE for inventory in own):
            self._counted_once.add(key)
        unanswered = {inventory.element: inventory for inventory in reversed(own) if not inventory.answer}
        for element, inventory in sorted(unanswered.items()):
            listed = grouped(Decimal(inventory.count) / MILLIONTHS)
            self._unanswered.append(
                f"{account} has {listed} of the monthly element {element} on each of {inventory.days} days in the bill"
                f" period from {long_date(key.period)}. That may be a daily inventory."
            )

    def _compare_with_previous(self, key: AccountPeriod, bills: dict[AccountPeriod, Billed]) -> None:
        row, previous = self._rows[key], _previous(key)
        if previous in self._rows:
            row.previous = self._rows[previous].if_replaced
        elif previous in bills:
            row.previous = bills[previous].total
        row.rises_sharply = row.is_sharp_rise(row.if_added) or row.is_sharp_rise(row.if_replaced)

    @transaction.atomic
    def _finish(self) -> None:
        forecast = self._forecast
        forecast.overlapped = [
            {
                "batch": batch,
                "what": f"{_what_and_when(file.elements, file.days)}, for {count(len(file.accounts), 'account')}",
            }
            for batch, file in sorted(self._overlapped.items())
        ]
        forecast.inventories = self._unanswered[:_MOST_INVENTORIES]
        if self._counted_once:
            periods = count(len(self._counted_once), "bill period")
            forecast.notes = [f"{periods} with a daily inventory that counts once, as its highest daily count."]
        forecast.on_its_own = str(sum(self._totals_on_its_own.values(), Decimal("0.00")))
        forecast.is_ready = True
        # A newer forecast may have taken its place meanwhile.
        if Forecast.objects.select_for_update().filter(pk=forecast.pk, is_ready=False).first():
            forecast.save(update_fields=["on_its_own", "overlapped", "repeats", "inventories", "notes", "is_ready"])
            insert_all(self._rows.values())


def _answered(files: list[FileUsage], overlap: str) -> list[FileUsage]:
    return [replace(file, overlap=overlap) for file in files]


def _previous(key: AccountPeriod) -> AccountPeriod:
    return AccountPeriod(key.account, period_before(key.period))


def _what_and_when(elements: set[str], days: set[date]) -> str:
    what = ", ".join(sorted(elements))
    if len(days) == 1:
        return f"{what} on {long_date(min(days))}"
    return f"{what} on {len(days):,} days from {long_date(min(days))} to {long_date(max(days))}"


JOBS: jobs.Functions = {"forecast-usage": _work_out_job}
