"""Files that change data: checked and previewed by a job, then applied whole or not at all."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from django.conf import settings
from django.core.files import File
from django.db import transaction

from portal import jobs, trail
from portal.files import store
from portal.formats import quoted
from portal.models import Import, User
from portal.refusals import Refused
from portal.registry import Names
from portal.tables.days import Days
from portal.tables.layouts import Layout
from portal.tables.sheets import MOST_LISTED, Problem, Row, Table, open_table

_T = TypeVar("_T")
_SHOWN = 100


class Importer(ABC, Generic[_T]):
    """One kind of file. `read` changes nothing, and `apply` calls the services."""

    layout: ClassVar[Layout]
    heading: ClassVar[tuple[str, ...]]
    most_rows: ClassVar[int] = 100_000

    def __init__(self, by: User, options: dict[str, Any], progress: jobs.Progress) -> None:
        self.by, self.options, self.progress = by, options, progress

    @abstractmethod
    def prepare(self, table: Table) -> None: ...

    @abstractmethod
    def read(self, row: Row) -> _T | None:
        """None for a row that is on record already. A refusal becomes a problem of this row."""

    @abstractmethod
    def show(self, item: _T) -> Iterable[object]:
        """Its cells in the preview."""

    @abstractmethod
    def apply(self, items: list[_T]) -> str:
        """Returns what was done, in words."""

    def days(self, table: Table, column: str) -> Days:
        texts = Counter[str]()
        for row in table.rows():
            with suppress(Problem):
                texts[row.text(column)] += 1
        days = Days(texts)
        table.notes.extend(days.notes(table.labels.get(column, column)))
        return days


IMPORTERS = Names[type[Importer[Any]]]()


def start(
    importer: type[Importer[Any]],
    file: "File[Any]",
    *,
    by: User,
    back: str,
    **options: Any,
) -> Import:
    upload = store.keep(file, carrier=None, by=by)
    with transaction.atomic():
        name = IMPORTERS.name_of(importer)
        pending = Import.objects.create(importer=name, options=options, upload=upload, back=back)
        pending.job = jobs.start(_check, pk=pending.pk)
        pending.save()
    return pending


@transaction.atomic
def apply(pending: Import) -> None:
    pending = Import.objects.select_for_update().get(pk=pending.pk)
    if pending.can_apply and pending.job and not pending.job.is_active and not pending.outcome:
        pending.job = jobs.start(_apply, pk=pending.pk)
        pending.save()


def _check(progress: jobs.Progress, pk: int) -> None:
    pending = Import.objects.get(pk=pk)
    _read(pending, progress)
    pending.save(update_fields=["preview"])


def _apply(progress: jobs.Progress, pk: int) -> None:
    """The file is read again, since the data may have changed after its preview."""
    with transaction.atomic():
        trail.lock(None)
        pending = Import.objects.get(pk=pk)
        if pending.outcome:
            return
        importer, items = _read(pending, progress)
        if pending.can_apply:
            upload = pending.upload
            pending.outcome = importer.apply(items)
            trail.record(
                "file imported",
                upload,
                carrier=None,
                by=importer.by,
                sha256=upload.sha256,
                outcome=pending.outcome,
            )
        pending.save(update_fields=["preview", "outcome"])


def _read(pending: Import, progress: jobs.Progress) -> tuple[Importer[Any], list[Any]]:
    upload = pending.upload
    importer = IMPORTERS.find(pending.importer)(upload.uploaded_by, pending.options, progress)
    with store.on_disk(upload) as path:
        items, pending.preview = read(importer, path, upload.name)
    return importer, items


def read(importer: Importer[_T], path: Path, name: str) -> tuple[list[_T], dict[str, Any]]:
    """What the file would change, and its preview."""
    items, problems = [], []
    with open_table(path, name, importer.layout, scratch=settings.SCRATCH_DIR) as table:
        rows = list(islice(table.rows(), importer.most_rows + 1))
        if not rows:
            raise Refused(f"{quoted(name)} has a header but no rows.")
        if len(rows) > importer.most_rows:
            raise Refused(f"{quoted(name)} has more than {importer.most_rows:,} rows. Split it into several files.")
        importer.prepare(table)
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
        "notes": [*table.sheet.text.notes, *table.notes],
        "heading": importer.heading,
        "shown": [["" if cell is None else str(cell) for cell in importer.show(item)] for item in items[:_SHOWN]],
    }


JOBS: jobs.Functions = {"check-import": _check, "apply-import": _apply}
