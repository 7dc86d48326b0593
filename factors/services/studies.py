"""Starting studies, and keeping what they need: mappings and the area-code table. `study_job` does the work."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, TypeVar
from uuid import UUID

from django.core.files import File
from django.db import transaction
from django.urls import reverse

from factors.files.studies import area_codes
from factors.files.studies.call_layouts import Mapping
from factors.models import Account, AreaCodeTable, ColumnMapping, Draft, Filing, Study, Tariff
from factors.queries.standing import Standing
from factors.rules.quarters import Quarter
from factors.services import flags, study_job
from factors.services.timers import lock
from portal import clock, jobs, trail
from portal.access import require_admin, require_filer, require_staff
from portal.files import kinds, store
from portal.models import Upload, User
from portal.refusals import Refused

_File = TypeVar("_File", bound="Upload | File[Any]")


def latest(series: str) -> Study | None:
    return Study.objects.filter(series=series).select_related("job").defer("rejects").last()


def tables_among(files: Iterable[_File]) -> list[_File]:
    return [file for file in files if str(file.name).lower().endswith(kinds.TABLE_EXTENSIONS)]


def of_draft(draft: Draft) -> Study | None:
    return latest(f"draft {draft.key}") if draft.pk and tables_among(draft.files.all()) else None


def follow_draft(draft: Draft, *, by: User) -> None:
    """The caller holds the lock."""
    _follow(draft.account, draft.key, draft.files.all(), Standing(draft.account).covers, by)


def _follow(account: Account, key: UUID, evidence: Iterable[Upload], quarter: Quarter, by: User) -> Study | None:
    """Study a filing's tables, unless that is done for these files and this quarter."""
    files, series = tables_among(evidence), f"draft {key}"
    if not files:
        return None
    last = latest(series)
    if last and last.settings["quarter"] == str(quarter) and set(last.files.all()) == set(files):
        return last
    directions = last.settings["file_directions"] if last else {}
    back = reverse("file", args=[account.pk])
    return _start(Study.Purpose.FILING, account, series, back, files, quarter, directions, by)


def settle(filing: Filing, evidence: Iterable[Upload], *, by: User) -> None:
    """Tie the draft's study to its filing. One that is still running flags the filing when it ends."""
    if study := _follow(filing.account, filing.key, evidence, filing.covers, by):
        study.filing, study.back = filing, filing.get_absolute_url()
        study.save(update_fields=["filing", "back"])
        flags.against_evidence(filing, study)


@transaction.atomic
def for_audit(
    account: Account, files: Iterable[Upload], *, quarter: Quarter, series: str, back: str, by: User
) -> Study:
    require_staff(by)
    return _start(Study.Purpose.AUDIT, account, series, back, files, quarter, {}, by)


@transaction.atomic
def for_pvut(tariff: Tariff, files: Iterable[Upload], *, quarter: Quarter, direction: str, by: User) -> Study:
    require_staff(by)
    directions = {str(file.pk): direction for file in files}
    return _start(
        Study.Purpose.PVUT, tariff, f"tariff {tariff.pk}", tariff.get_absolute_url(), files, quarter, directions, by
    )


def may_change(study: Study, user: User) -> bool:
    """A carrier can still say how to read its files after filing them. Staff never alter the carrier's own study."""
    if study.purpose == Study.Purpose.FILING:
        return study.account is not None and user.files_for(study.account.carrier_id)
    return user.is_staff


@transaction.atomic
def again(study: Study, *, by: User, directions: dict[str, str] | None = None) -> Study:
    """The same files with today's mappings and area codes, in place of the latest of the series."""
    if study.purpose == Study.Purpose.FILING and study.account:
        require_filer(by, study.account.carrier_id)
        lock(study.account)
    else:
        require_staff(by)
    study = latest(study.series) or study
    chosen, quarter = study.settings["file_directions"] | (directions or {}), Quarter.parse(study.settings["quarter"])
    new = _start(
        study.purpose, study.account or study.tariff, study.series, study.back, study.files.all(), quarter, chosen, by
    )
    if filing := study.filing:
        Study.objects.filter(pk=study.pk).update(filing=None)
        Study.objects.filter(pk=new.pk).update(filing=filing)
    return new


@transaction.atomic
def repeat(study: Study, *, by: User) -> Study:
    """An auditor's check: the same files, settings and area codes."""
    require_staff(by)
    purpose = Study.Purpose.AUDIT if study.account else study.purpose
    same = {name: getattr(study, name) for name in ("tariff", "account", "settings", "area_codes")}
    return _queue(
        Study(purpose=purpose, series=f"repeat {study.pk}", back=study.get_absolute_url(), **same),
        study.files.all(),
        by,
    )


@transaction.atomic
def save_mapping(study: Study, signature: str, mapping: Mapping, *, by: User, directions: dict[str, str]) -> Study:
    carrier = study.account.carrier if study.account else None
    owner = {"carrier": carrier, "by_staff": by.is_staff, "signature": signature}
    ColumnMapping.objects.filter(**owner).delete()
    ColumnMapping.objects.create(mapping=asdict(mapping), **owner)
    return again(study, by=by, directions=directions)


def _start(
    purpose: str, of: Account | Tariff, series: str, back: str, files: Iterable[Upload], quarter: Quarter,
    directions: dict[str, str], by: User,
) -> Study:  # fmt: skip
    account, tariff = (of, of.tariff) if isinstance(of, Account) else (None, of)
    terms = tariff.book.terms_on(quarter.last_day)
    counted = terms.pvuc_study if account else terms.pvut_study
    mappings = ColumnMapping.objects.filter(
        carrier=account.carrier if account else None, by_staff__in={False, by.is_staff}
    )
    settings = {
        "state": tariff.state,
        "quarter": str(quarter),
        "zone": terms.time_zone,
        "directions": ["originating", "terminating"] if counted == "both" else [counted],
        # A factor that covers both directions takes in originating calls once the PVU applies to them.
        "originating_from": str(terms.originating_pvu_from) if counted == "both" else None,
        "by_company": account is None,
        "cics": account.carrier.codes_on("CIC", quarter.first_day, quarter.last_day) if account else [],
        "places": tariff.terms.pvuc_places if account else tariff.terms.pvut_places,
        "factor_name": terms.pvuc_name if account else terms.pvut_name,
        "file_directions": directions,
        "mappings": {row.signature: row.mapping for row in mappings},
    }
    study = Study(purpose=purpose, series=series, back=back, tariff=tariff, account=account, settings=settings)
    study.area_codes = area_code_table()
    return _queue(study, files, by)


def _queue(study: Study, files: Iterable[Upload], by: User) -> Study:
    tables = tables_among(files)
    if not tables:
        raise Refused("Choose at least one file of call detail or subscriptions.")
    study.started_at = clock.now()
    study.save()
    study.files.set(tables)
    study.job = jobs.start(study_job.run, pk=study.pk)
    study.save(update_fields=["job"])
    carrier = study.account.carrier if study.account else None
    trail.record("study started", study, carrier=carrier, by=by, files=sorted(file.sha256 for file in tables))
    return study


def area_code_table() -> AreaCodeTable:
    """The latest report that an admin has loaded, or else the default."""
    tables, default = AreaCodeTable.objects.defer("states"), area_codes.default()
    stored = tables.exclude(loaded_by=None).last() or tables.filter(version=default.version).first()
    return stored or AreaCodeTable.objects.create(version=default.version, **asdict(default))


def load_area_codes(file: "File[Any]", *, by: User) -> AreaCodeTable:
    require_admin(by)
    upload = store.keep(file, carrier=None, by=by)
    with store.on_disk(upload) as path:
        codes = area_codes.with_report(path, upload.name)
    with transaction.atomic():
        trail.record("area codes loaded", codes.version, carrier=None, by=by, sha256=upload.sha256)
        return AreaCodeTable.objects.create(version=codes.version, loaded_by=by, **asdict(codes))
