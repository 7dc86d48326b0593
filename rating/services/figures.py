"""Keeping the `Figures` that reports add up, since a statement's own lines are packed."""

from collections.abc import Sequence
from decimal import Decimal

from django.db import transaction

from portal import jobs, trail
from rating.models import Figures, Statement
from rating.queries.periods import of_periods
from rating.queries.rater import stored_runs
from rating.rules import pricing
from rating.rules.disputes import CREDIT
from rating.rules.periods import AccountPeriod

_CHUNK = 250


def add(statements: Sequence[Statement]) -> None:
    """Store what each statement adds to the version before it."""
    adjusted = {AccountPeriod(each.account_id, each.period) for each in statements if each.version > 1}
    versions = {
        (each.account_id, each.period, each.version): each for each in of_periods(Statement.objects.all(), adjusted)
    }
    rows = []
    for statement in statements:
        added = _of_whole_period(statement)
        if before := versions.get((statement.account_id, statement.period, statement.version - 1)):
            before.account = statement.account
            for name, value in _of_whole_period(before).items():
                added[name] -= value
        month = statement.period.replace(day=1)
        rows.append(Figures(statement=statement, account_id=statement.account_id, month=month, **added))
    Figures.objects.bulk_create(rows, ignore_conflicts=True)


def _of_whole_period(statement: Statement) -> dict[str, Decimal]:
    sums = dict.fromkeys([*pricing.CLASSES, CREDIT, "voip_minutes", "intrastate_minutes"], Decimal(0))
    for line in statement.lines:
        sums[line.traffic_class] += line.amount
        if line.unit == "minute" and line.traffic_class != "interstate":
            sums[f"{line.traffic_class}_minutes"] += pricing.cents(line.quantity)
    sums["saved"] = pricing.saved_by_pvu(stored.run for stored in stored_runs(statement, statement.account))
    return sums


def _add_missing(progress: jobs.Progress) -> None:
    """A migration queues this, for the statements of earlier releases."""
    missing = Statement.objects.filter(figures=None).select_related("account__tariff").order_by("pk")
    total, done = missing.count(), 0
    while chunk := list(missing[:_CHUNK]):
        with transaction.atomic():
            add(chunk)
        done += len(chunk)
        progress.set(done / total)
    trail.note("statements added up for reports", "Earlier statements", carrier=None, by=None, statements=done)


def sweep() -> int:
    """Resume the adding up, if a fault stopped it."""
    jobs.retry_failed(_add_missing)
    return 0


def is_catching_up() -> bool:
    """Whether earlier statements are still missing from the figures."""
    job = jobs.latest(_add_missing)
    return job is not None and job.state != job.State.DONE


JOBS: jobs.Functions = {"add-up-statements": _add_missing}
