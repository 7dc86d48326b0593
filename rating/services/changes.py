"""A change that reaches usage already rated gives new drafts, and adjustments to what has been issued."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from factors.models import Account, Tariff
from portal import clock, jobs
from portal.deadlines import DAY
from portal.integrity.bulk import insert_all
from portal.models import Carrier, Job
from rating.models import Batch, Draft, LateChange, Statement, Trouble, Usage
from rating.queries.periods import periods_of, standing_usage
from rating.rules.periods import LONGEST_PERIOD
from rating.services import drafts, stakes


def on_change(*, tariff: Tariff, account: Account | None, starts_on: date, **signal: object) -> None:
    """Follow a change of factor, PVUT, PIU, contract or rules: in the feed, the stakes and the drafts."""
    if starts_on <= tariff.today():
        LateChange.objects.create(tariff=tariff, account=account, starts_on=starts_on, recorded_at=clock.now())
    stakes.mark_outdated(tariff, account)
    rerate(tariff, account, starts_on)


def on_opening(*, accounts: Sequence[Account], **signal: object) -> None:
    """Put new accounts into the feed of changes, from their start of service."""
    now = clock.now()
    insert_all(
        LateChange(tariff_id=account.tariff_id, account_id=account.pk, starts_on=account.since, recorded_at=now)
        for account in accounts
    )


def on_carrier_change(*, carriers: Sequence[Carrier], starts_on: date = date.max, **signal: object) -> None:
    """Send the carriers' accounts in the feed again, since each row holds a name and codes."""
    resent = []
    for account in Account.objects.filter(carrier__in=carriers).select_related("tariff"):
        today = account.tariff.today()
        latest_row = min(today, account.closed_on + DAY) if account.closed_on else today
        first = min(starts_on, latest_row)
        resent.append(LateChange(tariff=account.tariff, account=account, starts_on=first, recorded_at=clock.now()))
    LateChange.objects.bulk_create(resent)


def rerate(tariff: Tariff, account: Account | None, starts_on: date) -> None:
    """Start rating again the usage from a day on, of one account or of all under a tariff."""
    account_id = account.pk if account else None
    # Files that are only checked count here, since one may be rated before this change commits.
    if _reached(Usage.objects.all(), tariff.pk, account_id, starts_on).exists():
        jobs.start(_redraft, scope=[tariff.pk, account_id, str(starts_on)])


def redraft_batches(batches: Sequence[Batch]) -> Job:
    """Start rating again the periods of these files, which have begun or ceased to stand."""
    first, *others = batches
    return jobs.start(_redraft_batches, pk=first.pk, others=[batch.pk for batch in others])


def sweep() -> int:
    """Resume what a fault stopped, and price the stakes. It counts no failures, since each shows as a `Trouble`."""
    resume()
    stakes.refresh()
    return 0


@transaction.atomic
def resume() -> None:
    """Start again any rating that failed, so that no adjustment is lost to a fault of ours."""
    jobs.retry_failed(_redraft, _redraft_batches, _redraft_everything)
    if Trouble.objects.filter(is_fault=True).exists():
        last = jobs.latest(_redraft_faults)
        if last is None or not last.is_active:
            jobs.start(_redraft_faults)


def _reached(usage: QuerySet[Usage], tariff: int, account: int | None, starts_on: date) -> QuerySet[Usage]:
    usage = usage.filter(period__gt=starts_on - LONGEST_PERIOD)
    return usage.filter(account=account) if account else usage.filter(account__tariff=tariff)


def _redraft(progress: jobs.Progress, scope: tuple[int, int | None, str]) -> None:
    tariff, account, starts_on = scope
    drafts.redraft(periods_of(_reached(standing_usage(), tariff, account, date.fromisoformat(starts_on))), progress)


def _redraft_batches(progress: jobs.Progress, pk: int, others: Sequence[int] = ()) -> None:
    batches = Batch.objects.filter(pk__in=[pk, *others])
    ended = [batch.pk for batch in batches if not batch.stands and not batch.statements.exists()]
    drafts.redraft(periods_of(Usage.objects.filter(batch__in=batches)), progress)
    Usage.objects.filter(batch__in=ended).delete()


def _redraft_faults(progress: jobs.Progress) -> None:
    drafts.redraft(periods_of(Trouble.objects.filter(is_fault=True)), progress)


def _redraft_everything(progress: jobs.Progress) -> None:
    """A migration queues this, to find the overlaps and troubles in usage that an earlier release rated."""
    billed = periods_of(Draft.objects.all()) | periods_of(Statement.objects.all())
    drafts.redraft(periods_of(standing_usage()) | billed, progress)


JOBS: jobs.Functions = {
    "redraft-change": _redraft,
    "redraft-batches": _redraft_batches,
    "redraft-faults": _redraft_faults,
    "redraft-everything": _redraft_everything,
}
