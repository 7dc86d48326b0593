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

from factors.files.studies import engine
from factors.files.studies.area_codes import AreaCodes
from factors.files.studies.call_layouts import Mapping
from factors.files.studies.results import Question, Result
from factors.models import Study
from factors.rules.quarters import Quarter
from factors.services import flags
from factors.services.timers import lock
from portal import jobs, trail
from portal.deadlines import DAY
from portal.files import store
from portal.formats import plain
from portal.jobs import Progress
from portal.models import Upload
from portal.tables.sheets import MOST_LISTED, UnknownLayout

_LONGEST_VALUE = 200


def run(progress: Progress, pk: int) -> None:
    study = Study.objects.get(pk=pk)
    given, uploads = study.settings, list(study.files.all())
    question, mappings = _question(study), {key: Mapping(**value) for key, value in given["mappings"].items()}
    with ExitStack() as stack:
        sources = [
            engine.Source(
                stack.enter_context(store.on_disk(upload)), upload.name, given["file_directions"].get(str(upload.pk))
            )
            for upload in uploads
        ]
        result = stack.enter_context(
            engine.study(
                sources, question, mappings=mappings.get, scratch=settings.SCRATCH_DIR, progress=progress.follow
            )
        )
        stored = _stored(result) | {"files": [_about(*pair, question) for pair in zip(uploads, sources, strict=True)]}
        rejects = [
            [name, problem.line, problem.column, problem.value[:_LONGEST_VALUE], problem.cause]
            for name, problem in islice(result.rejects() if result else (), MOST_LISTED)
        ]
    _finish(study, stored, _storable(rejects), result.factor(question.places) if result else None)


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


def _question(study: Study) -> Question:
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
    )


def _stored(result: Result | None) -> dict[str, Any]:
    cause = result.why_no_factor if result else "No file holds call detail or subscription counts that can be read."
    result = result or Result("calls")
    weeks: dict[date, list[Decimal]] = defaultdict(lambda: [Decimal(0), Decimal(0)])
    for (day, is_ip), amount in result.amounts.items():
        if day:
            week = weeks[max(day - DAY * day.weekday(), Quarter.of(day).first_day)]
            week[0] += amount * is_ip
            week[1] += amount
    return {
        "kind": result.kind,
        "outcomes": dict(result.outcomes),
        "ip": plain(result.ip),
        "total": plain(result.total),
        "weeks": [[str(start), *map(plain, weeks[start])] for start in sorted(weeks)],
        "notes": result.notes,
        "why_no_factor": cause,
    }


def _about(upload: Upload, source: engine.Source, question: Question) -> dict[str, Any]:
    states_no_direction = source.holds_calls and source.table and "direction" not in source.table.positions
    return {
        "id": str(upload.pk),
        "name": upload.name,
        "sha256": upload.sha256,
        "left_out": str(source.left_out or ""),
        "can_map": isinstance(source.left_out, UnknownLayout) or source.mapping is not None,
        "direction": (source.direction or question.directions[0]) if states_no_direction else "",
    }


JOBS: jobs.Functions = {"study": run}
