"""Keeping each account's `Stake`: which bill period measures it, and what its latest factor saves on that usage."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date, datetime
from typing import NamedTuple

from django.conf import settings
from django.db import transaction
from django.db.models import Q

from factors.models import Account, Tariff
from factors.services import flags
from portal import clock
from portal.deadlines import DAY
from portal.models.ids import listed
from rating.models import Batch, Stake
from rating.queries.periods import files_by_period, periods_of, standing_usage
from rating.queries.rater import Rated, Rater
from rating.queries.stakes import priced
from rating.rules import usage
from rating.rules.periods import AccountPeriod, period_end

_OLDEST_WHOLE_PERIOD = DAY * 95
"""A whole period is preferred to a later part of one for this long."""
_CHUNK = 500


class Measured(NamedTuple):
    """What a stake needs to know of one period's usage."""

    account: Account
    period: date
    exposure: dict[str, str]
    """As `Stake.exposure`."""
    batches: list[int]
    spans_its_period: bool


def measure(rated: Rated, settled: usage.Settled) -> Measured:
    days_in_period = (period_end(rated.period) - rated.period).days + 1
    return Measured(
        account=rated.account,
        period=rated.period,
        exposure={share: f"{dollars:.6f}" for share, dollars in rated.priced.exposure.items()},
        batches=[file.batch for file in settled.files],
        spans_its_period=usage.spans_its_period(settled.series, days_in_period),
    )


def follow(periods: Mapping[AccountPeriod, Measured | None]) -> None:
    """Let stakes follow periods that were just rated. None is a period with no usage that can be rated."""
    accounts = listed({key.account for key in periods})
    candidates = _candidates([measured for measured in periods.values() if measured])
    still_whole = {AccountPeriod(stake.pk, stake.period) for stake in candidates if stake.is_whole}
    lost = set()
    for old in Stake.objects.filter(account__in=accounts):
        key = AccountPeriod(old.pk, old.period)
        if key not in periods:
            candidates.append(old)
        elif periods[key] is None or (old.is_whole and key not in still_whole):
            lost.add(old.pk)
    if lost:
        Stake.objects.filter(account__in=lost).delete()
        candidates += _candidates(_measure_recent_periods(lost))
    by_account = defaultdict(list)
    for stake in candidates:
        by_account[stake.pk].append(stake)
    _save([_best(own) for own in by_account.values()], "period", "is_whole", "exposure", "priced_on")


def _best(candidates: list[Stake]) -> Stake:
    """The latest whole period, if there is a recent one, and otherwise the latest."""
    oldest = max(stake.period for stake in candidates) - _OLDEST_WHOLE_PERIOD
    whole = [stake for stake in candidates if stake.is_whole and oldest <= stake.period]
    return max(whole or candidates, key=lambda stake: stake.period)


def _candidates(periods: Collection[Measured]) -> list[Stake]:
    batches = Batch.objects.filter(pk__in={batch for measured in periods for batch in measured.batches})
    uploaded_at = dict(batches.values_list("pk", "upload__uploaded_at"))
    return [
        Stake(
            account_id=measured.account.pk,
            period=measured.period,
            is_whole=_is_whole(measured, max(uploaded_at[batch] for batch in measured.batches)),
            exposure=measured.exposure,
            dollars=0,
        )
        for measured in periods
    ]


def _is_whole(measured: Measured, last_upload: datetime) -> bool:
    account, first, last = measured.account, measured.period, period_end(measured.period)
    had_ended = last <= account.tariff.book.day_of(last_upload)
    in_service = account.serves(first, first) and account.serves(last, last)
    return had_ended and in_service and measured.spans_its_period


def _measure_recent_periods(accounts: Collection[int]) -> list[Measured]:
    with_usage = periods_of(standing_usage().filter(account__in=accounts))
    latest: dict[int, date] = {}
    for key in sorted(with_usage):
        latest[key.account] = key.period
    keys = {key for key in with_usage if latest[key.account] - _OLDEST_WHOLE_PERIOD <= key.period}
    if not keys:
        return []
    rater, measured = Rater(keys), []
    for key, files in files_by_period(standing_usage(), keys).items():
        settled = usage.settle(files, rater.monthly_elements(key))
        rated = rater.rate_series(key, settled.series)
        if not rated.why_not_billable:
            measured.append(measure(rated, settled))
    return measured


def mark_outdated(tariff: Tariff, account: Account | None) -> None:
    """Have stakes priced again after a change of factor, for one account or for all under a tariff."""
    stakes = Stake.objects.filter(account=account) if account else Stake.objects.filter(account__tariff=tariff)
    stakes.update(priced_on=None)


def refresh() -> None:
    """Store the dollars of each stake that is out of date or was priced before today, to spare pages the work."""
    today = clock.now().astimezone(settings.COMPANY_ZONE).date()
    outdated = Stake.objects.filter(Q(priced_on=None) | Q(priced_on__lt=today))
    pks = list(outdated.values_list("pk", flat=True))
    for done in range(0, len(pks), _CHUNK):
        with transaction.atomic():
            # Whoever holds one is changing it. Waiting for them could deadlock with a change to a whole tariff.
            held = outdated.select_for_update(of=("self",), skip_locked=True)
            stakes = priced(held.filter(pk__in=listed(pks[done : done + _CHUNK])))
            for stake in stakes:
                stake.priced_on = today
            _save(stakes, "dollars", "priced_on")
            flags.measure_again([stake.pk for stake in stakes])


def _save(stakes: list[Stake], *fields: str) -> None:
    Stake.objects.bulk_create(stakes, update_conflicts=True, unique_fields=["account"], update_fields=fields)
