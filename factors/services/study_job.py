"""The job that runs a stored study and stores its result."""

from collections import defaultdict
from contextlib import ExitStack
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import transaction

from factors.files.calls.routes import Route
from factors.files.studies import engine
from factors.files.studies.area_codes import AreaCodes
from factors.files.studies.results import Question, Result
from factors.models import Study
from factors.rules.quarters import Quarter
from factors.services import flags
from factors.services.timers import lock
from portal import jobs, trail
from portal.deadlines import DAY
from portal.files import store
from portal.formats import plain, quoted
from portal.jobs import Progress
from portal.models import Upload
from portal.tables.mappings import from_stored
from portal.tables.tables import MOST_LISTED, Problem

READER = 2
"""Raise this whenever the same files and settings can give another result. A result that names none is of the first."""
_LONGEST_VALUE = 200


def run(progress: Progress, pk: int) -> None:
    """A reader that is stopped from outside raises no refusal, so the job is tried again."""
    study = Study.objects.get(pk=pk)
    given, question = study.settings, question_of(study)
    uploads = [upload for upload in study.files.all() if str(upload.pk) not in given.get("set_aside", ())]
    with ExitStack() as stack:
        sources = [
            engine.Source(
                stack.enter_context(store.on_disk(upload)), upload.name, given["file_directions"].get(str(upload.pk))
            )
            for upload in uploads
        ]
        result = stack.enter_context(
            engine.study(
                sources,
                question,
                mappings=from_stored(given["mappings"]),
                scratch=settings.SCRATCH_DIR,
                progress=progress.follow,
            )
        )
        read = dict(zip(uploads, sources, strict=True))
        stored = _stored(result)
        stored["files"] = [_about(upload, read.get(upload), question) for upload in study.files.all()]
        rejects = [
            [_file_and_part(name, problem), problem.line, problem.column, problem.value[:_LONGEST_VALUE], problem.cause]
            for name, problem in islice(result.rejects() if result else (), MOST_LISTED)
        ]
    _finish(study, stored, _storable(rejects), result.factor(question.places) if result else None)


def _file_and_part(name: str, problem: Problem) -> str:
    return f"{name}, {problem.part}" if problem.part else name


def _storable(rejects: list[list[Any]]) -> list[list[Any]]:
    """PostgreSQL stores no NUL."""
    return [[cell.replace("\0", "\ufffd") if isinstance(cell, str) else cell for cell in row] for row in rejects]


@transaction.atomic
def _finish(study: Study, result: dict[str, Any], rejects: list[list[Any]], factor: Decimal | None) -> None:
    carrier = lock(study.account).carrier if study.account else None
    if Study.objects.filter(pk=study.pk, result__isnull=True).update(result=result, rejects=rejects, factor=factor):
        study.refresh_from_db()
        facts = {"factor": factor, "outcomes": result["outcomes"], "area codes": study.area_codes}
        trail.record("study finished", study, carrier=carrier, by=None, **facts)
        if study.filing:
            flags.against_evidence(study.filing, study)


def question_of(study: Study) -> Question:
    given = study.settings
    return Question(
        given["state"],
        Quarter.parse(given["quarter"]),
        ZoneInfo(given["zone"]),
        AreaCodes(study.area_codes.source, study.area_codes.states),
        directions=tuple(given["directions"]),
        originating_from=date.fromisoformat(given["originating_from"]) if given["originating_from"] else date.min,
        by_company=given["by_company"],
        cics=tuple(given["cics"]),
        places=given["places"],
        cic_days=tuple(
            (cic, date.fromisoformat(first), date.fromisoformat(last)) for cic, first, last in given.get("cic_days", ())
        ),
        not_access=tuple(Route(*route) for route in given.get("not_access", ())),
    )


def _stored(result: Result | None) -> dict[str, Any]:
    cause = result.why_no_factor if result else "No file holds call detail or subscription counts that can be read."
    result = result or Result("calls")
    weeks: dict[date, list[Decimal]] = defaultdict(lambda: [Decimal(0), Decimal(0)])
    for (day, is_ip), amount in result.amounts.items():
        if day:
            week = weeks[max(day - DAY * day.weekday(), Quarter.of(day).first_day)]
            week[0] += amount if is_ip else 0
            week[1] += amount
    return {
        "kind": result.kind,
        "reader": READER,
        "outcomes": dict(result.outcomes),
        "ip": plain(result.ip),
        "total": plain(result.total),
        "weeks": [[str(start), *map(plain, weeks[start])] for start in sorted(weeks)],
        "interstate": plain(result.interstate_seconds),
        "notes": result.notes,
        "hints": result.hints,
        "why_no_factor": cause,
    }


def _about(upload: Upload, source: engine.Source | None, question: Question) -> dict[str, Any]:
    """`source` is None for a file that was set aside."""
    about = {"id": str(upload.pk), "name": upload.name, "sha256": upload.sha256}
    if source is None:
        return {**about, "left_out": f"{quoted(upload.name)} was set aside.", "is_set_aside": True}
    return {
        **about,
        "left_out": str(source.left_out or ""),
        "is_unread": source.is_unread,
        "can_map": source.reading is not None,
        "direction": (source.direction or question.directions[0]) if source.states_no_direction else "",
        "report": source.report,
    }


JOBS: jobs.Functions = {"study": run}
