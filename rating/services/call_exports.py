"""The calls behind a statement, for its carrier to download. A job reads the Company's files again to find them."""

import tempfile
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from itertools import islice

from django.conf import settings
from django.core.files import File
from django.db import transaction

from factors.files.calls.reader import NANOSECONDS
from portal import jobs, trail
from portal.files import store
from portal.models import User
from portal.refusals import Refused
from portal.tables import bulk
from portal.ui.downloads import csv_bytes
from rating.files.calls import BILLED, CLASSES
from rating.models import CallDetail, CallExport, Statement
from rating.queries.days import usage_behind
from rating.rules.usage import FileUsage
from rating.services import call_files

_HEADER = (
    *("start", "calling_number", "called_number", "seconds"),
    *("direction", "traffic", "jurisdiction", "source", "elements", "batch"),
)
_EACH_CALL = {"second BIGINT": "second", "calling BIGINT": "calling", "called BIGINT": "called"}
_AT_ONCE = 5000
CHANGED = "The usage of this period has changed since this statement. Open the period's latest one."


@transaction.atomic
def start(statement: Statement, *, by: User) -> CallExport:
    """The caller has checked that the user may see the statement. Asking again gives the same file."""
    carrier = statement.account.carrier
    trail.lock(carrier)
    if not statement.batches.filter(calls__isnull=False).exists():
        raise Refused("This statement was rated from summed usage, so the portal holds no calls for it.")
    export, _ = CallExport.objects.get_or_create(statement=statement)
    if not (export.upload_id or (export.job and export.job.is_active)):
        export.job = jobs.start(_write, pk=export.pk)
        export.save(update_fields=["job"])
        trail.record("calls asked for", statement, carrier=carrier, by=by)
    return export


def _write(progress: jobs.Progress, pk: int) -> None:
    export = CallExport.objects.get(pk=pk)
    statement = export.statement
    if export.upload_id:
        return
    files = usage_behind(statement)
    if files is None:
        raise Refused(CHANGED)
    details = CallDetail.objects.in_bulk([file.batch for file in files], field_name="batch_id")
    files = [file for file in files if file.batch in details]
    with tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as out:
        out.write(csv_bytes([_HEADER]))
        for done, file in enumerate(files):
            progress.set(done / len(files))
            calls = _calls(details[file.batch], file, statement)
            while rows := list(islice(calls, _AT_ONCE)):
                out.write(csv_bytes(rows, marked=False))
        out.flush()
        out.seek(0)
        # It is the Company's file, so it takes none of the carrier's quota.
        by = statement.batches.earliest("pk").upload.uploaded_by
        upload = store.keep(File(out, f"{statement.number}-calls.csv"), carrier=statement.account.carrier, by=by)
    CallExport.objects.filter(pk=pk, upload=None).update(upload=upload)


def _calls(detail: CallDetail, file: FileUsage, statement: Statement) -> Iterator[tuple[object, ...]]:
    """The account's calls in the period, without repeats and without those whose usage a later file replaced."""
    elements: dict[tuple[object, ...], list[str]] = {}
    for series in file.series:
        for day in series.days:
            key = (statement.period + timedelta(day), *series.kind[1:], series.source)
            elements.setdefault(key, []).append(series.kind.element)
    with call_files.reopened(detail) as calls, bulk.bulk(calls.reading.sheet.scratch, in_order=True) as engine:
        calls.load(engine, _EACH_CALL)
        query = f"""SELECT written, make_timestamp(second * {bulk.MILLIONTHS}), calling, called, nanoseconds,
                kind, source
            FROM calls {BILLED.format(calls="calls")}
            WHERE account = {statement.account_id} AND written BETWEEN '{statement.period}' AND '{statement.last_day}'
                AND kind BETWEEN 0 AND {len(CLASSES) - 1} AND place NOT IN (SELECT place FROM repeats)
            ORDER BY second, place"""
        for day, start, calling, called, nanoseconds, kind, source in engine.stream(query):
            if taken := elements.get((day, *CLASSES[kind], source)):
                numbers = (abs(calling) or None, abs(called) or None)
                seconds = Decimal(nanoseconds) / NANOSECONDS
                yield (start, *numbers, seconds, *CLASSES[kind], source, " ".join(sorted(taken)), file.batch)


JOBS: jobs.Functions = {"export-calls": _write}
