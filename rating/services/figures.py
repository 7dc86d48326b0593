"""Keeping the `Figures` that reports add up, since a statement's own lines are packed."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from django.db import transaction

from portal import jobs, trail
from portal.integrity.bulk import insert_all
from rating.models import CarrierSums, Figures, MonthSums, Statement
from rating.models.figures import SUMMED
from rating.queries.periods import of_periods
from rating.queries.rater import Rated, stored_runs
from rating.rules import pricing
from rating.rules.disputes import CREDIT
from rating.rules.periods import AccountPeriod

_CHUNK = 100


def add(statements: Sequence[Statement], rated: Mapping[AccountPeriod, Rated] | None = None) -> None:
    """Store what each statement adds to the version before it, and add that to the sums. Hold the Company's lock.

    `rated` is what any of them were just made from, which spares pricing those again.
    """
    adjusted = {AccountPeriod(each.account_id, each.period) for each in statements if each.version > 1}
    versions = {
        (each.account_id, each.period, each.version): each for each in of_periods(Statement.objects.all(), adjusted)
    }
    rows = []
    for statement in statements:
        fresh = (rated or {}).get(AccountPeriod(statement.account_id, statement.period))
        added = _sums(fresh.billed_lines, fresh.saved_by_pvu) if fresh else _of_whole_period(statement)
        if before := versions.get((statement.account_id, statement.period, statement.version - 1)):
            before.account = statement.account
            for name, value in _of_whole_period(before).items():
                added[name] -= value
        month = statement.period.replace(day=1)
        rows.append(
            Figures(statement=statement, account=statement.account, month=month, billed=statement.amount, **added)
        )
    insert_all(rows)
    add_to_sums(rows)


def add_to_sums(rows: Sequence[Figures]) -> None:
    months = MonthSums.objects.in_bulk({row.month for row in rows}, field_name="month")
    stored = CarrierSums.objects.filter(
        carrier__in={row.account.carrier_id for row in rows}, year__in={row.month.year for row in rows}
    )
    carriers = {(each.carrier_id, each.year): each for each in stored}
    for row in rows:
        carrier, year = row.account.carrier_id, row.month.year
        if row.month not in months:
            months[row.month] = MonthSums(month=row.month)
        months[row.month].add(row)
        if (carrier, year) not in carriers:
            carriers[carrier, year] = CarrierSums(carrier_id=carrier, year=year)
        carriers[carrier, year].add(row)
    MonthSums.objects.bulk_create(months.values(), update_conflicts=True, unique_fields=["id"], update_fields=SUMMED)
    changed = [each for each in carriers.values() if each.pk]
    CarrierSums.objects.bulk_create(changed, update_conflicts=True, unique_fields=["id"], update_fields=SUMMED)
    insert_all(each for each in carriers.values() if not each.pk)


def _of_whole_period(statement: Statement) -> dict[str, Decimal]:
    saved = pricing.saved_by_pvu(stored.run for stored in stored_runs(statement, statement.account))
    return _sums(statement.lines, saved)


def _sums(lines: Iterable[pricing.Line], saved: Decimal) -> dict[str, Decimal]:
    sums = dict.fromkeys([*pricing.CLASSES, CREDIT, "voip_minutes", "intrastate_minutes"], Decimal(0))
    for line in lines:
        sums[line.traffic_class] += line.amount
        if line.unit == "minute" and line.traffic_class != "interstate":
            sums[f"{line.traffic_class}_minutes"] += pricing.cents(line.quantity)
    return {**sums, "saved": saved}


def _add_missing(progress: jobs.Progress) -> None:
    """A migration queues this, for the statements of earlier releases."""
    missing = Statement.objects.filter(figures=None).select_related("account__tariff").order_by("pk")
    total, done = missing.count(), 0
    while missing.exists():
        with transaction.atomic():
            trail.lock(None)
            add(list(missing[:_CHUNK]))
        done += _CHUNK
        progress.set(min(1, done / total))


def sweep() -> int:
    """Resume the adding up, if a fault stopped it."""
    jobs.retry_failed(_add_missing)
    return 0


def is_catching_up() -> bool:
    """Whether earlier statements are still missing from the figures."""
    job = jobs.latest(_add_missing)
    return job is not None and job.state != job.State.DONE


JOBS: jobs.Functions = {"add-up-statements": _add_missing}
