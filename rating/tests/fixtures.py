from datetime import date
from decimal import Decimal

from portal import jobs
from portal.tests.fixtures import table
from rating.models import Batch, Draft, Rate
from rating.services import batches, drafts, rates

HEADER = "acna,state,date,element,quantity,direction,traffic,jurisdiction\n"


def set_rate(
    tariff, by, element="ls", intrastate="0.02", interstate="0.005", effective="2014-01-01", unit="minute", **why
):
    pair = {"intrastate": Decimal(intrastate), "interstate": Decimal(interstate)}
    return rates.add_rates(
        tariff, [Rate(element=element, unit=unit, effective=date.fromisoformat(effective), **pair)], by=by, **why
    )


def usage(*rows):
    """Rows may leave out their optional cells."""
    return table("usage.csv", HEADER + "".join(f"{row}{',' * (7 - row.count(','))}\n" for row in rows))


def checked(file, by, **options):
    batch = batches.upload(file, by=by, **options)
    jobs.run_waiting()
    return Batch.objects.get(pk=batch.pk)


def rated(file, by, **options):
    batch = checked(file, by, **options)
    assert not batch.problems
    batches.apply(batch, by=by)
    jobs.run_waiting()
    return Batch.objects.get(pk=batch.pk)


def issued(file, by):
    rated(file, by)
    return drafts.issue(Draft.objects.get().pk, by=by)
