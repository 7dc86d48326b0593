from datetime import date
from decimal import Decimal
from io import StringIO

from django.core.management import call_command

from factors.tests.fixtures import filer
from portal import jobs
from portal.tests.fixtures import table
from rating.models import Batch, Draft, Rate
from rating.services import batches, disputes, drafts, rates
from rating.services.call_options import CallsOptions

HEADER = "acna,state,date,element,quantity,direction,traffic,jurisdiction,source\n"


def set_rate(
    tariff, by, element="ls", intrastate="0.02", interstate="0.005", effective="2014-01-01", unit="minute", **why
):
    pair = {"intrastate": Decimal(intrastate), "interstate": Decimal(interstate)}
    return rates.add_rates(
        tariff, [Rate(element=element, unit=unit, effective=date.fromisoformat(effective), **pair)], by=by, **why
    )


def usage(*rows, name="usage.csv"):
    """Rows may leave out their optional cells."""
    return table(name, HEADER + "".join(f"{row}{',' * (8 - row.count(','))}\n" for row in rows))


def day(number, minutes=100_000, source="", acna="AAA"):
    return f"{acna},GA,2025-02-{number:02},ls,{minutes},,,,{source}"


def facilities(days, count=2):
    return [f"AAA,GA,2025-02-{number:02},ds1,{count}" for number in days]


def call(day=3, seconds=600, cic="0288", trunk="", direction="originating", end_user="TDM", called="9125550102", at=0):
    start = f"2025-02-{day:02} 09:{at // 60:02}:{at % 60:02}"
    return f"{start},4045550101,{called},{seconds},{end_user},{direction},{cic},{trunk}"


def calls_file(*rows, name="calls.csv"):
    return table(name, "start,calling_number,called_number,seconds,end_user,direction,cic,trunk\n" + "\n".join(rows))


def checked_calls(tariff, by, *rows, name="calls.csv", **options):
    return checked(calls_file(*rows, name=name), by, calls=CallsOptions(tariff, ["ls"], ["ls"]), **options)


def checked(file, by, **options):
    batch = batches.upload(file, by=by, **options)
    jobs.run_waiting()
    return Batch.objects.get(pk=batch.pk)


def rated(file, by, overlap="", **options):
    batch = checked(file, by, **options)
    assert not batch.problems
    batches.apply(batch, by=by, overlap=overlap)
    jobs.run_waiting()
    return Batch.objects.get(pk=batch.pk)


def issued(file, by):
    rated(file, by)
    return drafts.issue(Draft.objects.get().pk, by=by)


def drafted_amounts():
    jobs.run_waiting()
    return [str(amount) for amount in Draft.objects.order_by("account", "period").values_list("amount", flat=True)]


def issue_all(by):
    drafts.issue_all(Draft.objects.values_list("pk", flat=True), by=by)
    jobs.run_waiting()


def rate_command(folder, file, *options):
    (folder / file.name).write_bytes(file.read())
    call_command("rate", folder / file.name, *options, stdout=(out := StringIO()))
    return out.getvalue()


def disputed(statement, amount, **options):
    claim = {"reason": "quantity", "text": "Our switch counts fewer minutes.", **options}
    return disputes.open_dispute(statement, amount=Decimal(amount), by=filer(statement.account), **claim)
