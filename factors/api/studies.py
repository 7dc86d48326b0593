"""A carrier's studies in the API."""

from decimal import Decimal
from typing import Any, Literal

from ninja import Field, File, Form, Router, Schema, Status, UploadedFile

from factors.files.calls.layouts import CALLS
from factors.files.studies.subscriptions import SUBSCRIPTIONS
from factors.models import Study
from factors.queries.standing import Standing
from factors.rules.quarters import Quarter
from factors.services import drafts, studies
from factors.views.lookup import account_for
from factors.views.studies import study_for
from portal.access import Request
from portal.api.base import Number, Token, answers
from portal.api.idempotency import Key, once
from portal.api.reading import CallReadingIn, HowRead, Text
from portal.refusals import Refused

router = Router(tags=["Studies"])
_MOST_REJECTS = 100


class StudyIn(CallReadingIn):
    quarter: Text = Field("", description="Such as 2026Q3. By default, the one that the account's next filing covers.")
    direction: Literal["", "originating", "terminating"] = Field("", description="Of the calls that state none.")


class StudiedFile(Schema):
    name: str
    sha256: str
    left_out: str = Field(description="Why it was not studied, or the question that it raises. Blank if it was.")
    report: HowRead | None = None


class RejectedLine(Schema):
    file: str
    line: int
    column: str
    cause: str


class StudyResult(Schema):
    kind: Literal["calls", "subscriptions"]
    factor: Number | None
    why_no_factor: str | None
    piu: Number | None = Field(description="The PIU that the calls give.")
    total: Number = Field(description="The counted intrastate seconds, or subscriptions.")
    ip: Number
    interstate: Number | None = Field(description="Seconds between two states.")
    outcomes: dict[str, int] = Field(description="Where every row went.")
    notes: list[str]
    files: list[StudiedFile]
    rejects: list[RejectedLine] = Field(description=f"The first {_MOST_REJECTS}.")


class StudyOut(Schema):
    id: int
    account: int | None = Field(alias="account_id")
    quarter: str = Field(alias="settings.quarter")
    state: Literal["queued", "running", "done", "failed"] = Field(alias="job.state")
    error: str = Field(alias="job.error", description="Why it failed.")
    result: StudyResult | None = Field(description="Null until it is done.")

    @staticmethod
    def resolve_result(study: Study) -> dict[str, Any] | None:
        if study.result is None:
            return None
        rejects = [
            RejectedLine(file=name, line=line, column=column or "", cause=cause)
            for name, line, column, _, cause in study.rejects[:_MOST_REJECTS]
        ]
        figures: dict[str, Decimal | None] = {
            "factor": study.factor,
            "piu": study.piu,
            "interstate": study.interstate_seconds,
        }
        return {**study.result, **figures, "rejects": rejects}


@router.post(
    "/accounts/{int:id}/studies", response=answers(StudyOut, 202), auth=Token("file"), summary="Ask for a study"
)
def start_study(
    request: Request,
    id: int,
    stated: Form[StudyIn],
    key: Key,
    files: File[list[UploadedFile]] = [],  # noqa: B006 (ninja reads the default, and never changes it)
) -> Status[Study]:
    """Needs the scope `file`. It studies call detail or subscriptions, files nothing, and leaves the draft alone."""
    account = account_for(request, id)
    if len(files) > drafts.MOST_FILES:
        raise Refused(f"A study takes at most {drafts.MOST_FILES} files. Put some into a zip archive.", field="files")

    def start() -> int:
        quarter = Quarter.parse(stated.quarter) if stated.quarter else Standing(account).covers
        said = stated.as_mappings([CALLS, SUBSCRIPTIONS])
        return studies.on_request(
            account, files, quarter=quarter, direction=stated.direction, said=said, by=request.user
        ).pk

    return Status(202, study_for(request, once(request, key, start, stated=stated, files=files)))


@router.get("/studies/{int:id}", response=answers(StudyOut), auth=Token("read", "file"), summary="One study")
def study(request: Request, id: int) -> Study:
    """Needs the scope `read` or `file`. Ask again until `state` is `done` or `failed`."""
    return study_for(request, id)
