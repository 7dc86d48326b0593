"""Starting studies, and keeping what they need: mappings and the area-code table. `study_job` does the work."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any, TypeVar
from uuid import UUID, uuid4

from django.core.files import File
from django.db import transaction
from django.urls import reverse

from factors.files.calls.layouts import Mapping
from factors.files.calls.routes import Route
from factors.files.studies import area_codes
from factors.models import Account, AreaCodeTable, Draft, Filing, Study, Tariff
from factors.queries.standing import Standing
from factors.rules.quarters import Quarter
from factors.services import flags, study_job
from factors.services.timers import lock
from portal import clock, jobs, trail
from portal.access import require_admin, require_filer, require_staff
from portal.deadlines import FIRST_DAY, LAST_DAY
from portal.files import kinds, store
from portal.models import Upload, User
from portal.refusals import Refused
from portal.services import mappings
from portal.tables.mappings import Mappings, as_stored, from_stored

_File = TypeVar("_File", bound="Upload | File[Any]")


def latest(series: str) -> Study | None:
    return Study.objects.filter(series=series).select_related("job").defer("rejects").last()


def tables_among(files: Iterable[_File]) -> list[_File]:
    return [file for file in files if str(file.name).lower().endswith(kinds.TABLE_EXTENSIONS)]


def of_draft(draft: Draft) -> Study | None:
    return latest(f"draft {draft.key}") if tables_among(draft.attached) else None


def follow_draft(draft: Draft, *, by: User) -> None:
    """The caller holds the lock."""
    _follow(draft.account, draft.key, draft.attached, Standing(draft.account).covers, by)


def _follow(account: Account, key: UUID, evidence: Iterable[Upload], quarter: Quarter, by: User) -> Study | None:
    """Study a filing's tables, unless that is done for these files and this quarter."""
    files, series = tables_among(evidence), f"draft {key}"
    if not files:
        return None
    last = latest(series)
    if last and last.settings["quarter"] == str(quarter) and set(last.files.all()) == set(files):
        return last
    said = last.settings if last else {}
    study = Study(purpose=Study.Purpose.FILING, series=series, account=account, tariff=account.tariff)
    study.back = reverse("file", args=[account.pk])
    return _start(study, files, quarter, by, said.get("file_directions"), said.get("set_aside", ()))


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
    """Study the records that a carrier has provided."""
    require_staff(by)
    study = Study(purpose=Study.Purpose.AUDIT, series=series, back=back, account=account, tariff=account.tariff)
    return _start(study, files, quarter, by)


@transaction.atomic
def for_pvut(
    tariff: Tariff,
    files: Iterable[Upload],
    *,
    quarter: Quarter,
    direction: str,
    by: User,
    not_access: Iterable[Route] = (),
    directions: dict[str, str] | None = None,
) -> Study:
    """Study the Company's own files, without the calls of the routes in `not_access`.

    `direction` is that of the calls for which they give none, unless `directions` has another for a file's id.
    """
    require_staff(by)
    study = Study(
        purpose=Study.Purpose.PVUT, series=f"tariff {tariff.pk}", back=tariff.get_absolute_url(), tariff=tariff
    )
    study.settings = {"not_access": sorted(not_access)}
    return _start(study, files, quarter, by, {str(file.pk): direction for file in files} | (directions or {}))


def on_request(
    account: Account, files: Sequence["File[Any]"], *, quarter: Quarter, by: User, direction: str = "", said: Mappings
) -> Study:
    """Study a carrier's files apart from its draft. `direction` is as for `for_pvut`, and `said` how to read them."""
    require_filer(by, account.carrier_id)
    if not files or len(tables_among(files)) < len(files):
        raise Refused("Send at least one file, and only tables of call detail or subscriptions.", field="files")
    kept = [store.keep(file, carrier=account.carrier, by=by) for file in files]
    uploads = list({upload.sha256: upload for upload in kept}.values())
    directions = {str(upload.pk): direction for upload in uploads} if direction else None
    study = Study(purpose=Study.Purpose.FILING, series=f"request {uuid4()}", account=account, tariff=account.tariff)
    study.back = account.get_absolute_url()
    with transaction.atomic():
        lock(account)
        return _start(study, uploads, quarter, by, directions, said=said)


def may_change(study: Study, user: User) -> bool:
    """A carrier can still say how to read its files after filing them. Staff never alter the carrier's own study."""
    if study.purpose == Study.Purpose.FILING:
        return study.account is not None and user.files_for(study.account.carrier_id)
    return user.is_staff


@transaction.atomic
def again(
    study: Study, *, by: User, directions: dict[str, str] | None = None, set_aside: Iterable[str] | None = None
) -> Study:
    """The same files with today's mappings and area codes, in place of the latest of the series.

    `set_aside` are the ids of the files that hold nothing to study. By default they are those that were.
    """
    if study.purpose == Study.Purpose.FILING and study.account:
        require_filer(by, study.account.carrier_id)
        lock(study.account)
    else:
        require_staff(by)
    study = latest(study.series) or study
    chosen, quarter = study.settings["file_directions"] | (directions or {}), Quarter.parse(study.settings["quarter"])
    if set_aside is None:
        set_aside = study.settings.get("set_aside", ())
    new = Study(purpose=study.purpose, series=study.series, back=study.back, account=study.account, tariff=study.tariff)
    new.settings = {"not_access": study.settings.get("not_access", [])}
    _start(new, study.files.all(), quarter, by, chosen, set_aside)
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
def answer(study: Study, answers: mappings.Answers, *, by: User, directions: dict[str, str] | None = None) -> Study:
    """Keep what the user says about how to read the files, and study them again."""
    mappings.keep(answers, study.carrier, by=by)
    return again(study, by=by, directions=directions)


def save_mapping(study: Study, signature: str, mapping: Mapping, *, by: User, directions: dict[str, str]) -> Study:
    """As `answer`, for one mapping in the short form."""
    return answer(study, from_stored({signature: asdict(mapping)}), by=by, directions=directions)


def _start(
    study: Study,
    files: Iterable[Upload],
    quarter: Quarter,
    by: User,
    directions: dict[str, str] | None = None,
    set_aside: Iterable[str] = (),
    said: Mappings | None = None,
) -> Study:
    """Give a new study today's settings, and queue it."""
    account, tariff = study.account, study.tariff
    terms = tariff.book.terms_on(quarter.last_day)
    counted = terms.pvuc_study if account else terms.pvut_study
    study.settings = {
        **(study.settings or {}),
        "state": tariff.state,
        "quarter": str(quarter),
        "zone": terms.time_zone,
        "directions": ["originating", "terminating"] if counted == "both" else [counted],
        # A factor that covers both directions takes in originating calls once the PVU applies to them.
        "originating_from": str(terms.originating_pvu_from) if counted == "both" else None,
        "by_company": account is None,
        "cics": account.carrier.codes_on("CIC", quarter.first_day, quarter.last_day) if account else [],
        "cic_days": _cic_days(account) if account else [],
        "places": tariff.terms.pvuc_places if account else tariff.terms.pvut_places,
        "factor_name": terms.pvuc_name if account else terms.pvut_name,
        "file_directions": directions or {},
        "set_aside": sorted(set_aside),
        "mappings": mappings.kept(study.carrier, by=by) | as_stored(said or {}),
    }
    study.area_codes = area_code_table()
    return _queue(study, files, by)


def _cic_days(account: Account) -> list[list[str]]:
    cics = [code for code in account.carrier.codes.all() if code.kind == "CIC"]
    return [[code.value, str(code.starts_on or FIRST_DAY), str(code.ends_on or LAST_DAY)] for code in cics]


def _queue(study: Study, files: Iterable[Upload], by: User) -> Study:
    tables = tables_among(files)
    if not tables:
        raise Refused("Choose at least one file of call detail or subscriptions.")
    study.started_at = clock.now()
    study.save()
    study.files.set(tables)
    study.job = jobs.start(study_job.run, pk=study.pk)
    study.save(update_fields=["job"])
    trail.record("study started", study, carrier=study.carrier, by=by, files=sorted(file.sha256 for file in tables))
    return study


def repeated_by(study: Study) -> Study | None:
    """The study of which this one is a repeat."""
    word, _, pk = study.series.partition(" ")
    return Study.objects.defer("rejects").get(pk=pk) if word == "repeat" else None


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
