"""A change that reaches usage already rated gives new drafts, and adjustments to what has been issued."""

from collections.abc import Sequence
from datetime import date

from django.db.models import QuerySet

from factors.models import Account, Tariff
from portal import clock, jobs
from portal.deadlines import DAY
from rating.models import Batch, LateChange, Usage
from rating.services import drafts


def on_change(*, tariff: Tariff, account: Account | None, starts_on: date, **signal: object) -> None:
    if starts_on <= tariff.today():
        LateChange.objects.create(tariff=tariff, account=account, starts_on=starts_on, recorded_at=clock.now())
    rerate(tariff, account, starts_on)


def on_opening(*, accounts: Sequence[Account], **signal: object) -> None:
    LateChange.objects.bulk_create(
        LateChange(tariff=a.tariff, account=a, starts_on=a.since, recorded_at=clock.now()) for a in accounts
    )


def rerate(tariff: Tariff, account: Account | None, starts_on: date) -> None:
    scope = [tariff.pk, account.pk if account else None, str(starts_on)]
    if _reached(scope).exists():
        jobs.start(_redraft, scope=scope)


def _reached(scope: Sequence[int | str | None]) -> QuerySet[Usage]:
    tariff, account, starts_on = scope
    usage = Usage.objects.filter(
        batch__state=Batch.State.APPLIED, period__gt=date.fromisoformat(str(starts_on)) - DAY * 31
    )
    return usage.filter(**{"account": account} if account else {"account__tariff": tariff})


def _redraft(progress: jobs.Progress, scope: Sequence[int | str | None]) -> None:
    drafts.redraft(set(_reached(scope).values_list("account", "period")), progress)
