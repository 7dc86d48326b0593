"""Files that change data: checked and previewed by a job, then applied by another, a slice at a time."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from django.conf import settings
from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet

from portal import jobs, trail
from portal.files import store
from portal.formats import quoted
from portal.models import Carrier, Import, User
from portal.refusals import Refused
from portal.registry import Names
from portal.services import mappings
from portal.tables.days import Days
from portal.tables.layouts import Layout
from portal.tables.mappings import Mappings, from_stored
from portal.tables.reading import NeedsAnswer, Reading, open_reading
from portal.tables.report import report_on
from portal.tables.tables import MOST_LISTED, Problem, Row

_T = TypeVar("_T")
_SHOWN = 100


class Importer(ABC, Generic[_T]):
    """One kind of file. `read` changes nothing, and `apply` calls the services."""

    layout: ClassVar[Layout]
    heading: ClassVar[tuple[str, ...]]
    most_rows: ClassVar[int] = 100_000
    at_once: ClassVar[int] = most_rows
    """How many changes one transaction makes. Filings may wait for it, so it should take about a second."""

    def __init__(self, by: User, options: dict[str, Any], progress: jobs.Progress) -> None:
        self.by, self.options, self.progress = by, options, progress
        self.done = Counter[str]()
        """What `apply` has done so far, over all the slices."""

    @abstractmethod
    def prepare(self, table: Reading) -> None:
        """Load what `read` needs, once for the whole file."""

    @abstractmethod
    def read(self, row: Row) -> _T | None:
        """None for a row that is on record already. A refusal becomes a problem of this row."""

    @abstractmethod
    def show(self, item: _T) -> Iterable[object]:
        """Its cells in the preview."""

    @abstractmethod
    def apply(self, items: list[_T]) -> str:
        """Make the changes of one slice, and return in words what has been done so far.

        The data may have changed since `read`, so this must refuse what no longer fits.
        """

    def slices(self, items: list[_T]) -> Iterator[list[_T]]:
        """The changes, cut into transactions."""
        for start in range(0, len(items), self.at_once):
            yield items[start : start + self.at_once]

    def days(self, table: Reading, column: str) -> Days:
        """The reader of a column's dates as they are written. `Row.day` also moves a time into a zone."""
        table.prove_dates(column)
        return table.tables[0].days[column]


IMPORTERS = Names[type[Importer[Any]]]()


def start(importer: type[Importer[Any]], file: "File[Any]", *, by: User, back: str, **options: object) -> Import:
    """Store a file and start checking it. `options` reach the importer, by way of JSON."""
    upload = store.keep(file, carrier=_carrier_of(by), by=by)
    with transaction.atomic():
        pending = Import.objects.create(importer=IMPORTERS.name_of(importer), options=options, upload=upload, back=back)
        pending.job = jobs.start(_check, pk=pending.pk)
        pending.save()
    return pending


def _carrier_of(user: User) -> Carrier | None:
    """Whose quota a file takes. That of someone who acts for several carriers may name them all, and is no one's."""
    carriers = [] if user.is_staff else list(Carrier.objects.filter(user.scope("pk"))[:2])
    return carriers[0] if len(carriers) == 1 else None


def kept_mappings(pending: Import) -> dict[str, Any]:
    """Those of whoever uploaded the file, in their stored form."""
    return mappings.kept(_owner_of_mappings(pending), by=pending.upload.uploaded_by)


def _owner_of_mappings(pending: Import) -> Carrier | None:
    user = pending.upload.uploaded_by
    return None if user.is_staff else Carrier.objects.filter(user.scope("pk")).earliest("pk")


@transaction.atomic
def read_again(pending: Import, answers: mappings.Answers) -> Import:
    """Keep the uploader's answers, and check the same file anew. The earlier preview can no longer be applied."""
    mappings.keep(answers, _owner_of_mappings(pending), by=pending.upload.uploaded_by)
    Import.objects.filter(pk=pending.pk, outcome="").update(preview={})
    new = Import.objects.create(
        importer=pending.importer, options=pending.options, upload=pending.upload, back=pending.back
    )
    new.job = jobs.start(_check, pk=new.pk)
    new.save()
    return new


@transaction.atomic
def apply(pending: Import) -> None:
    pending = Import.objects.select_for_update().get(pk=pending.pk)
    if pending.can_apply and pending.job and not pending.job.is_active and not pending.outcome:
        pending.job = jobs.start(_apply, pk=pending.pk)
        pending.save()


def _check(progress: jobs.Progress, pk: int) -> None:
    pending = Import.objects.get(pk=pk)
    _read(pending, progress, kept_mappings(pending))
    pending.save(update_fields=["preview"])


def _apply(progress: jobs.Progress, pk: int) -> None:
    """Read the file again, since the data may have changed after its preview, and apply it if it is still clean.

    A run that is cut off leaves whole slices. The next finds those rows on record, and does the rest.
    """
    pending = Import.objects.get(pk=pk)
    if pending.outcome or not pending.preview:
        return
    shown = pending.preview
    importer, items = _read(pending, progress, shown.get("mappings", {}))
    applied = shown.get("applied", 0)
    importer.done.update(shown.get("done", {}))
    if not pending.can_apply:
        # Unless another worker has applied it meanwhile, or `read_again` has retired it.
        _if_unchanged(pk, shown).update(preview=pending.preview | {"applied": applied, "done": importer.done})
        return
    total = applied + len(items)
    preview = (shown if applied else pending.preview) | {"changes": total}
    for part in importer.slices(items):
        progress.set(0.5 + applied / total / 2)
        with transaction.atomic():
            trail.lock(None)
            if not _if_unchanged(pk, shown).exists():
                return
            outcome = importer.apply(part)
            applied += len(part)
            shown = preview | {"applied": applied, "done": dict(importer.done)}
            Import.objects.filter(pk=pk).update(preview=shown)
            if applied == total:
                _record_outcome(pending, outcome)


def _if_unchanged(pk: int, preview: dict[str, Any]) -> QuerySet[Import]:
    """The import, if nobody else has applied any of it or retired it since it had this preview."""
    found = Import.objects.filter(pk=pk, outcome="")
    stored = found.values_list("preview", flat=True).first()
    return found if stored and stored.get("applied") == preview.get("applied") else found.none()


def _record_outcome(pending: Import, outcome: str) -> None:
    Import.objects.filter(pk=pending.pk).update(outcome=outcome)
    upload = pending.upload
    trail.record("file imported", upload, carrier=None, by=upload.uploaded_by, sha256=upload.sha256, outcome=outcome)


def _read(pending: Import, progress: jobs.Progress, kept: dict[str, Any]) -> tuple[Importer[Any], list[Any]]:
    """Sets the preview, which holds the mappings so that the file is applied as it was shown."""
    upload = pending.upload
    importer = IMPORTERS.find(pending.importer)(upload.uploaded_by, pending.options, progress)
    with store.on_disk(upload) as path:
        try:
            items, preview = read(importer, path, upload.name, from_stored(kept))
        except NeedsAnswer as question:
            items, preview = [], {"question": str(question), "problems": [str(question)], "changes": 0}
    pending.preview = {**preview, "mappings": kept}
    return importer, items


def read(
    importer: Importer[_T], path: Path, name: str, kept: Mappings | None = None
) -> tuple[list[_T], dict[str, Any]]:
    """What the file would change, and its preview."""
    items, problems = [], []
    most_rows = importer.most_rows
    with open_reading(
        path, name, [importer.layout], mappings=kept, scratch=settings.SCRATCH_DIR, most_rows=most_rows
    ) as reading:
        reading.require_answers()
        rows = list(islice(reading.rows(), most_rows + 1))
        if not rows:
            raise Refused(f"{quoted(name)} has a header but no rows.")
        if len(rows) > most_rows:
            raise Refused(f"{quoted(name)} has more than {most_rows:,} rows. Split it into several files.")
        importer.prepare(reading)
        report, hints = report_on(reading), reading.unreadable_columns()
    for number, row in enumerate(rows):
        importer.progress.set(number / len(rows) / 2)
        try:
            if (item := importer.read(row)) is not None:
                items.append(item)
        except Problem as problem:
            problems.append(str(problem))
        except Refused as refusal:
            problems.append(str(row.problem(refusal.field or "", str(refusal))))
    return items, {
        "rows": len(rows),
        "changes": len(items),
        "bad": len(problems),
        "problems": problems[:MOST_LISTED],
        "hints": hints if problems else [],
        "notes": report["notes"],
        "report": report,
        "heading": importer.heading,
        "shown": [["" if cell is None else str(cell) for cell in importer.show(item)] for item in items[:_SHOWN]],
    }


JOBS: jobs.Functions = {"check-import": _check, "apply-import": _apply}
