"""What a corrected account means for its usage."""

from collections import defaultdict
from datetime import date

from factors.models import Account
from portal.deadlines import DAY
from portal.refusals import Refused
from rating.models import Batch, Draft, Forecast, OpenQuestion, Stake, Trouble, Usage
from rating.rules import packing
from rating.rules.periods import period_start
from rating.rules.pricing import Kind
from rating.rules.usage import Series


def on_bill_day_change(*, account: Account, **signal: object) -> None:
    """Cut an account's usage into its new bill periods. `billing_changed` follows, and drafts them."""
    if batch := Batch.objects.filter(state=Batch.State.CHECKING, job__due_at__isnull=False).first():
        raise Refused(f"{batch} is being checked by the old bill day. Try again when that is done.")
    old = list(Usage.objects.filter(account=account).order_by("period"))
    by_batch = defaultdict(list)
    for row in old:
        by_batch[row.batch_id].append(row)
    Usage.objects.filter(account=account).delete()
    for rows in by_batch.values():
        Usage.objects.bulk_create(_recut(rows, account))
    Forecast.objects.filter(batch__in=by_batch).delete()
    for model in (Draft, Trouble, OpenQuestion, Stake):
        model.objects.filter(account=account).delete()


def _recut(rows: list[Usage], account: Account) -> list[Usage]:
    """One file's rows for an account, by its new periods."""
    periods: dict[date, dict[tuple[Kind, str], Series]] = defaultdict(dict)
    for row in rows:
        for series in packing.unpack_series(row.series):
            for offset, millionths in zip(series.days, series.millionths, strict=True):
                day = row.period + DAY * offset
                period = period_start(day, account.bill_day)
                part = periods[period].setdefault((series.kind, series.source), series._replace(days=[], millionths=[]))
                part.days.append((day - period).days)
                part.millionths.append(millionths)
    inherited = max(row.inherited_inventory for row in rows)
    return [
        Usage(
            batch_id=rows[0].batch_id,
            account=account,
            period=period,
            series=packing.pack_series(parts.values()),
            inherited_inventory=inherited,
        )
        for period, parts in periods.items()
    ]


def on_strike(*, account: Account, **signal: object) -> None:
    """Usage on a struck account would never be billed, so it must move first."""
    counting = (Batch.State.CHECKING, Batch.State.CLEAN, Batch.State.APPLIED)
    if batch := Batch.objects.filter(state__in=counting, usage__account=account).first():
        raise Refused(
            f"{batch} holds usage for {account}, which would never be billed. Replace that file with one that names the"
            " right account, or withdraw it, and then strike this one."
        )
