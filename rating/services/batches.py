"""A usage file from upload to drafts. Nothing is applied until all of it is clean."""

import hashlib
from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

from django.conf import settings
from django.core.files import File
from django.db import transaction

from factors.directory import Directory
from factors.models import Account
from portal import jobs, trail
from portal.access import require_staff
from portal.files import store
from portal.formats import count, long_date, plain
from portal.models import User
from portal.refusals import Refused
from portal.tables.sheets import MOST_LISTED, open_table
from rating.layouts import USAGE
from rating.models import Batch, Usage
from rating.rater import Rater
from rating.rules.periods import AccountPeriod, period_end
from rating.rules.pricing import Kind
from rating.services import drafts
from rating.usage_file import UsageFile

_State = Batch.State


def upload(file: "File[Any]", *, by: User, replaces: Batch | None = None) -> Batch:
    """Start checking a file. One that is here already gives its own batch."""
    require_staff(by)
    kept = store.keep(file, carrier=None, by=by)
    with transaction.atomic():
        trail.lock(None)
        same = Batch.objects.exclude(state=_State.DISCARDED).filter(upload__sha256=kept.sha256).first()
        if same and same.state == _State.APPLIED:
            return same
        if replaces:
            _require_unissued(replaces)
        batch = same or Batch.objects.create(upload=kept, replaces=replaces)
        trail.record("usage uploaded", batch, carrier=None, by=by, name=kept, sha256=kept.sha256)
        return check(batch, by=by)


@transaction.atomic
def check(batch: Batch, *, by: User) -> Batch:
    """Check the file again, as after adding a missing rate."""
    batch = _locked(batch, by)
    if batch.state in (_State.APPLIED, _State.DISCARDED) or (batch.job and batch.job.is_active):
        return batch
    batch.state, batch.preview, batch.job = _State.CHECKING, {}, jobs.start(_check, pk=batch.pk)
    batch.save()
    return batch


@transaction.atomic
def apply(batch: Batch, *, by: User) -> Batch:
    """Rate a clean batch into drafts. Asking again only resumes a run that failed."""
    batch = _locked(batch, by)
    if batch.state == _State.CLEAN:
        if batch.replaces:
            discard(batch.replaces, by=by)
        _require_new(batch, batch.fingerprint)
        batch.state = _State.APPLIED
        trail.record("usage applied", batch, carrier=None, by=by, rows=batch.preview["rows"])
    elif batch.state != _State.APPLIED:
        raise Refused(f"Only a clean file can be rated, and this one is marked “{batch.get_state_display()}”.")
    elif not (batch.job and batch.job.error):
        return batch
    batch.job = jobs.start(_redraft, pk=batch.pk)
    batch.save()
    return batch


@transaction.atomic
def discard(batch: Batch, *, by: User) -> None:
    batch = _locked(batch, by)
    if batch.state != _State.DISCARDED:
        _require_unissued(batch)
        batch.state, batch.job = _State.DISCARDED, jobs.start(_redraft, pk=batch.pk)
        batch.save()
        trail.record("usage discarded", batch, carrier=None, by=by)


def _locked(batch: Batch, by: User) -> Batch:
    require_staff(by)
    trail.lock(None)
    return Batch.objects.get(pk=batch.pk)


def _require_unissued(batch: Batch) -> None:
    if issued := batch.statements.count():
        raise Refused(
            f"{batch} is behind {count(issued, 'issued statement')}, so it stays. Late usage goes in a new file."
        )


def _require_new(batch: Batch, fingerprint: str) -> None:
    twins = Batch.objects.filter(state=_State.APPLIED, fingerprint=fingerprint).exclude(pk=batch.replaces_id or 0)
    if twin := twins.first():
        raise Refused(f"This file holds the same usage as {twin}, which has been rated. It is not billed twice.")


def _redraft(progress: jobs.Progress, pk: int) -> None:
    usage = Usage.objects.filter(batch=pk)
    drafts.redraft(set(usage.values_list("account", "period")), progress)
    usage.filter(batch__state=_State.DISCARDED).delete()


class _Preview:
    """Totals of a trial rating, and what that found missing."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.amount = batch, Decimal(0)
        self.elements: dict[str, Decimal] = defaultdict(Decimal)
        self.warnings = Counter[str]()
        self.gaps: dict[tuple[int, Kind], list[tuple[date, date, str]]] = defaultdict(list)

    def add(self, chunk: list[tuple[AccountPeriod, str]]) -> None:
        keys = {key for key, _ in chunk}
        rater = Rater(keys)
        others = Usage.objects.filter(batch__state=_State.APPLIED).exclude(batch=self.batch.replaces_id or 0)
        known = keys & set(drafts.of_periods(others, keys).values_list("account", "period"))
        self.warnings["usage from an earlier batch, to which this adds"] += len(known)
        for key, series in chunk:
            rated = rater.rate(key, [series])
            account, last_day = rated.account, period_end(rated.period)
            self.amount += rated.priced.total
            for line in rated.priced.lines:
                self.elements[line.element] += line.quantity
            for run, kind, cause in rated.gaps:
                self.gaps[account.pk, kind].append((run.first, run.last, cause))
            self.warnings["days still to come"] += account.tariff.today() <= last_day
            self.warnings["no day on which the account was in service"] += not account.serves(rated.period, last_day)

    def gap(self, account: Account, day: date, kind: Kind) -> str | None:
        causes = [cause for first, last, cause in self.gaps.get((account.pk, kind), ()) if first <= day <= last]
        return f"for {account} on {long_date(day)}, {causes[-1]}." if causes else None


def _check(progress: jobs.Progress, pk: int) -> None:
    batch = Batch.objects.get(pk=pk)
    checking = Batch.objects.filter(pk=pk, state=_State.CHECKING)
    if batch.state != _State.CHECKING:
        return
    try:
        preview, fingerprint = _read(batch, progress)
        _require_new(batch, fingerprint)
    except Refused:
        checking.update(state=_State.PROBLEMS)
        raise
    checking.update(
        state=_State.PROBLEMS if preview["problems"] else _State.CLEAN, preview=preview, fingerprint=fingerprint
    )


def _read(batch: Batch, progress: jobs.Progress) -> tuple[dict[str, Any], str]:
    upload, preview = batch.upload, _Preview(batch)
    batch.usage.all().delete()
    with store.on_disk(upload) as path, open_table(path, upload.name, USAGE, scratch=settings.SCRATCH_DIR) as table:
        file = UsageFile(table, Directory(upload.uploaded_by))
        for chunk in file.sums():
            preview.add(chunk)
            rows = [
                Usage(batch=batch, account_id=account, period=period, series=series)
                for (account, period), series in chunk
            ]
            Usage.objects.bulk_create(rows, ignore_conflicts=True)
            progress.set(1 - file.unreadable / file.rows)
        if not file.rows:
            raise Refused("The table has a header but no rows.")
        unclean = file.unreadable or preview.gaps
        problems = [str(problem) for problem in islice(file.problems(preview.gap), MOST_LISTED)] if unclean else []
        if unclean and not problems:
            problems = [f"{count(file.unreadable, 'row')} cannot be read. Check the file for control characters."]
    keys = [key for key, _ in file.marks]
    return {
        "rows": file.rows,
        "accounts": len({account for account, _ in keys}),
        "periods": len(keys),
        "days": [str(min(day for _, day in keys)), str(period_end(max(day for _, day in keys)))] if keys else [],
        "amount": str(preview.amount),
        "elements": [[element, plain(quantity)] for element, quantity in sorted(preview.elements.items())],
        "notes": [
            *file.notes,
            *(f"{count(n, 'bill period')} with {what}." for what, n in preview.warnings.items() if n),
        ],
        "problems": problems,
    }, hashlib.sha256(repr(file.marks).encode()).hexdigest()
