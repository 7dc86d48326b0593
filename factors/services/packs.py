"""The auditor's pack: one zip of a tariff's records for a year, with checksums. Each app registers its `PARTS`."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from django.conf import settings
from django.core.files import File
from django.db import transaction
from django.utils.text import slugify

from factors.models import AuditPack, Tariff
from portal import clock, jobs, trail
from portal.access import require_staff
from portal.files import store
from portal.models import User
from portal.refusals import Refused
from portal.registry import Registry
from portal.ui.downloads import zip_chunks

Member = tuple[str, bytes]
"""A file's name in the zip, and its content."""


@dataclass(frozen=True)
class Scope:
    tariff: Tariff
    year: int

    @property
    def days(self) -> tuple[date, date]:
        return date(self.year, 1, 1), date(self.year, 12, 31)


@dataclass(frozen=True)
class Part:
    members: Callable[[Scope], Iterable[Member]]
    size: Callable[[Scope], int] = lambda scope: 1
    """About how many files it makes, for the job's progress."""


PARTS = Registry[Part]()


@transaction.atomic
def start(tariff: Tariff, year: int, *, by: User) -> AuditPack:
    """Start building a pack. While one for the same tariff and year is being built, asking again returns that."""
    require_staff(by)
    first, last = tariff.book.starts_on.year, tariff.today().year
    if not first <= year <= last:
        raise Refused(f"Choose a year from {first}, when {tariff} starts, to {last}.", field="year")
    trail.lock(None)
    if building := AuditPack.objects.filter(tariff=tariff, year=year, job__due_at__isnull=False).first():
        return building
    pack = AuditPack.objects.create(tariff=tariff, year=year, asked_at=clock.now(), asked_by=by)
    pack.job = jobs.start(_build, pk=pack.pk)
    pack.save(update_fields=["job"])
    return pack


def _build(progress: jobs.Progress, pk: int) -> None:
    pack = AuditPack.objects.get(pk=pk)
    if pack.upload_id:
        return
    name = f"audit-{slugify(pack.tariff.name) or pack.tariff.state}-{pack.year}.zip"
    with tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as archive:
        archive.writelines(zip_chunks(_members(Scope(pack.tariff, pack.year), progress)))
        archive.flush()
        archive.seek(0)
        upload = store.keep(File(archive, name), carrier=None, by=pack.asked_by)
    with transaction.atomic():
        if AuditPack.objects.filter(pk=pk, upload=None).update(upload=upload):
            trail.record("auditor's pack built", pack, carrier=None, by=pack.asked_by, sha256=upload.sha256)


def _members(scope: Scope, progress: jobs.Progress) -> Iterator[tuple[str, list[bytes]]]:
    total, done = sum(part.size(scope) for part in PARTS), 0
    for part in PARTS:
        for name, content in part.members(scope):
            done += 1
            progress.set(min(1, done / total))
            yield name, [content]


JOBS: jobs.Functions = {"build-audit-pack": _build}
