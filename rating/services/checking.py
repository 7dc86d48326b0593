"""Checking a usage file: its daily sums are stored, and rated on trial to find what would stop them."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from django.conf import settings

from factors.files.directory import Directory
from factors.models import Account
from portal import jobs
from portal.deadlines import DAY
from portal.files import store
from portal.formats import count, grouped, long_date, plain
from portal.models import Upload
from portal.refusals import Refused
from portal.services import mappings
from portal.tables.bulk import MILLIONTHS
from portal.tables.mappings import Mappings, from_stored
from portal.tables.reading import open_reading
from portal.tables.report import report_on
from portal.tables.tables import MOST_LISTED
from rating.files.calls import CallFile
from rating.files.layouts import USAGE
from rating.files.usage import UsageFile
from rating.models import Batch, CallDetail, Rate, Usage
from rating.models.fields import MOST_DOLLARS
from rating.queries import inputs
from rating.queries.rater import Rated, Rater
from rating.rules import packing, usage
from rating.rules.periods import AccountPeriod, period_end
from rating.rules.pricing import Kind
from rating.rules.usage import FileUsage, Series
from rating.services import call_files, trials

_IMPLAUSIBLE_QUANTITY = 10**9
"""More minutes than 20,000 circuits carry in a month, and as many digits as a phone number."""
_MOST_NAMED = 3


@dataclass(frozen=True)
class Checked:
    preview: dict[str, object]
    problems: list[str]
    fingerprint: str
    totals: dict[AccountPeriod, Decimal]
    """What the file comes to on its own, for each period in which it holds no inventory."""
    inputs: str
    """The stamp of what prices usage, from before the totals were worked out."""


def check_file(batch: Batch, progress: jobs.Progress, flags: Mappings | None = None) -> Checked:
    """Store the file's daily sums, which count for nothing until it is rated, and list its problems by line.

    It is read with the Company's kept mappings, and with a command's `flags` over them.
    """
    upload, trial = batch.upload, _Trial(batch)
    stamp = inputs.stamp(Account.objects.all())
    batch.usage.all().delete()
    said = {**from_stored(mappings.kept(None, by=upload.uploaded_by)), **(flags or {})}
    detail = CallDetail.objects.filter(batch=batch).first()
    with call_files.opened(detail, said) if detail else _opened(upload, said) as file:
        for chunk in file.sums():
            trial.rate(dict(chunk))
            rows = [
                Usage(batch_id=batch.pk, account_id=key.account, period=key.period, series=sums) for key, sums in chunk
            ]
            Usage.objects.bulk_create(rows, ignore_conflicts=True)
            progress.set(file.done)
        if isinstance(file, CallFile):
            assert detail
            problems, more = call_files.finish(detail, file, said)
            problems += trial.causes()
        else:
            problems, more = _problems(file, trial), {}
        if not file.rows:
            raise Refused("The table has a header but no rows.")
        reading = file.reading
        report, hints = report_on(reading), reading.unreadable_columns() if problems else []
    periods = [key.period for key in trial.keys]
    preview: dict[str, object] = {
        "rows": file.rows,
        "accounts": len({key.account for key in trial.keys}),
        "periods": len(periods),
        "days": [str(min(periods)), str(period_end(max(periods)))] if periods else [],
        "amount": str(trial.amount),
        "elements": [[element, plain(quantity)] for element, quantity in sorted(trial.quantities.items())],
        "notes": [*dict.fromkeys(reading.notes), *trial.warnings()],
        "report": report,
        "hints": hints,
        **more,
        "tariffs_lacking_rates": sorted(trial.tariffs_lacking_rates),
    }
    fingerprint = hashlib.sha256(repr(file.marks).encode()).hexdigest()
    return Checked(preview, problems, fingerprint, trial.totals, stamp)


@contextmanager
def _opened(upload: Upload, said: Mappings) -> Iterator[UsageFile]:
    with (
        store.on_disk(upload) as path,
        open_reading(path, upload.name, [USAGE], mappings=said, scratch=settings.SCRATCH_DIR) as reading,
    ):
        reading.require_answers()
        reading.note_identical_parts()
        yield UsageFile(reading, Directory(upload.uploaded_by), _monthly_elements())


def _problems(file: UsageFile, trial: "_Trial") -> list[str]:
    if not (file.unreadable or trial.obstacles):
        return []
    problems = [str(problem) for problem in islice(file.problems(trial.obstacle), MOST_LISTED)]
    if (file.unreadable or trial.obstacles) and not problems:
        return [f"{count(file.unreadable, 'row')} cannot be read. Check for control characters."]
    return problems


def _monthly_elements() -> dict[int, set[str]]:
    """By tariff."""
    monthly = defaultdict(set)
    for tariff, element in (
        Rate.objects.filter(unit=Rate.Unit.MONTH).order_by().values_list("tariff", "element").distinct()
    ):
        monthly[tariff].add(element)
    return monthly


class _Obstacle(NamedTuple):
    first: date
    last: date
    cause: str


class _Trial:
    """Rates a file on its own, and notes what is missing or looks wrong."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self.keys: list[AccountPeriod] = []
        self.amount = Decimal(0)
        self.totals: dict[AccountPeriod, Decimal] = {}
        self.quantities: dict[str, Decimal] = defaultdict(Decimal)
        self.obstacles: dict[tuple[int, Kind], list[_Obstacle]] = defaultdict(list)
        self.tariffs_lacking_rates: set[int] = set()
        self._still_open = 0
        self._out_of_service: list[str] = []
        self._implausible: list[str] = []

    def rate(self, packed_sums: dict[AccountPeriod, str]) -> None:
        rater = Rater(packed_sums)
        for key, packed in packed_sums.items():
            file = FileUsage(self._batch.pk, packing.unpack_series(packed), inventory=self._batch.inventory)
            settled = usage.settle([file], rater.monthly_elements(key))
            rated = self._rate_without_largest(key, settled.series, rater)
            self.keys.append(key)
            self.amount += rated.priced.total
            if not settled.inventories:
                self.totals[key] = rated.priced.total
            for line in rated.priced.lines:
                self.quantities[line.element] += line.quantity
            self._note_gaps(rated)
            self._note_warnings(rated, file.series)
            if not self.obstacles:
                trials.keep(rated, settled, packed, rater)

    def obstacle(self, account: Account, day: date, kind: Kind) -> str | None:
        """Why a row of this account, day and kind cannot be rated."""
        found = [each for each in self.obstacles.get((account.pk, kind), ()) if each.first <= day <= each.last]
        return f"for {account} on {long_date(day)}, {found[-1].cause}." if found else None

    def causes(self) -> list[str]:
        """Each obstacle once, for usage that is summed from calls and so has no line of its own."""
        accounts = Account.objects.select_related("carrier", "tariff").in_bulk({pk for pk, _ in self.obstacles})
        causes = (
            f"For {accounts[pk]} from {long_date(each.first)}, {each.cause}."
            for (pk, _), found in self.obstacles.items()
            for each in found
        )
        return list(dict.fromkeys(causes))[:MOST_LISTED]

    def warnings(self) -> list[str]:
        warnings = []
        if self._still_open:
            warnings.append(f"{count(self._still_open, 'bill period')} with days still to come.")
        for what, cases in (
            ("usage on days when the account was not in service", self._out_of_service),
            ("a quantity so large that it may be a phone number or a code", self._implausible),
        ):
            if cases:
                named = "; ".join(cases[:_MOST_NAMED])
                if len(cases) > _MOST_NAMED:
                    named += "; and more"
                warnings.append(f"{count(len(cases), 'bill period')} with {what}: {named}.")
        return warnings

    def _rate_without_largest(self, key: AccountPeriod, all_series: list[Series], rater: Rater) -> Rated:
        """Rate a period. While no statement could hold it, its largest daily sum is an obstacle and is left out."""
        rated = rater.rate_series(key, all_series)
        while rated.priced.total >= MOST_DOLLARS:
            costliest = max(rated.priced.lines, key=lambda line: line.amount).element
            candidates = [series for series in all_series if series.kind.element == costliest and series.days]
            largest = _largest(candidates, key.period)
            cause = (
                f"the quantity {grouped(largest.quantity)} takes its statement to ${MOST_DOLLARS:,} or more."
                " Check the quantity and the rate"
            )
            self.obstacles[key.account, largest.kind].append(_Obstacle(largest.day, largest.day, cause))
            day = (largest.day - key.period).days
            all_series = [series.without({day}) if series.kind == largest.kind else series for series in all_series]
            rated = rater.rate_series(key, all_series)
        return rated

    def _note_gaps(self, rated: Rated) -> None:
        for gap in rated.gaps:
            self.obstacles[rated.account.pk, gap.kind].append(_Obstacle(gap.run.first, gap.run.last, gap.cause))
            if (gap.kind.element, gap.kind.direction) not in gap.run.rates:
                self.tariffs_lacking_rates.add(rated.account.tariff_id)

    def _note_warnings(self, rated: Rated, all_series: list[Series]) -> None:
        account, first, last = rated.account, rated.period, period_end(rated.period)
        if account.tariff.today() <= last:
            self._still_open += 1
        if not (account.serves(first, first) and account.serves(last, last)):
            days = {first + DAY * day for series in all_series for day in series.days}
            if outside := [day for day in days if not account.serves(day, day)]:
                self._out_of_service.append(f"{account}, first on {long_date(min(outside))}")
        if any(line.quantity * 10 >= _IMPLAUSIBLE_QUANTITY for line in rated.priced.lines):
            largest = _largest(all_series, first)
            if largest.quantity >= _IMPLAUSIBLE_QUANTITY:
                self._implausible.append(f"{account}, {grouped(largest.quantity)} on {long_date(largest.day)}")


class _DailySum(NamedTuple):
    quantity: Decimal
    day: date
    kind: Kind


def _largest(all_series: list[Series], period: date) -> _DailySum:
    series = max(all_series, key=lambda series: max(series.millionths))
    millionths, day = max(zip(series.millionths, series.days, strict=True))
    return _DailySum(Decimal(millionths) / MILLIONTHS, period + DAY * day, series.kind)
