"""Cases in the API."""

from datetime import date, datetime

from django.db.models import QuerySet
from ninja import Field, File, Form, Router, Schema, UploadedFile
from ninja.pagination import paginate

from portal.access import Request, require_filer
from portal.api.base import Paged, Token, answers
from portal.api.idempotency import Key, once
from portal.refusals import Refused
from portal.tables.bounds import NO_NUL
from verification.models import Case
from verification.queries import cases as case_queries
from verification.services import moves, papers
from verification.views.case import case_for

router = Router(tags=["Verification"])


class CaseOut(Schema):
    id: int
    number: str
    account: int = Field(alias="account_id")
    filing: int = Field(alias="filing_id")
    state: str
    overdue: bool
    requested_on: date
    closed_on: date | None
    records_due: date
    contact_due: date | None
    agreement_due: date | None
    audit_due: date | None
    struck: bool = Field(description="Sent in error: its state is withdrawn, and it uses none of the year's requests.")


class EventOut(Schema):
    at: datetime
    kind: str
    side: str
    headline: str
    text: str


class CaseDetail(CaseOut):
    timeline: list[EventOut] = Field(description="As the carrier sees it.")

    @staticmethod
    def resolve_timeline(case: Case) -> object:
        return case_queries.timeline(case, private=False)


@router.get("/cases", response=answers(list[CaseOut]), summary="List cases, newest first")
@paginate(Paged)
def cases(request: Request, open: bool = False) -> QuerySet[Case]:
    visible = Case.objects.visible_to(request.user).with_rules().reverse()
    return visible.open() if open else visible


@router.get("/cases/{int:id}", response=answers(CaseDetail), summary="One case, with its timeline")
def case(request: Request, id: int) -> Case:
    return case_for(request, id)


class RecordsIn(Schema):
    text: str = Field("", max_length=2000, pattern=NO_NUL, description="A note to the Company, with the last part.")
    complete: bool = Field(True, description="False adds the files, and leaves the records due.")


@router.post("/cases/{int:id}/records", response=answers(CaseDetail), auth=Token("file"), summary="Provide records")
def provide_records(
    request: Request,
    id: int,
    stated: Form[RecordsIn],
    key: Key,
    files: File[list[UploadedFile]] = [],  # noqa: B006 (ninja reads the default, and never changes it)
) -> Case:
    """Needs the scope `file`. It adds the files to the case, and says that the records are complete."""
    found, by = case_for(request, id), request.user
    require_filer(by, found.account.carrier_id)
    if not stated.complete and (stated.text or not files):
        raise Refused("With complete=false, send at least one file and no text.", field="complete")

    def provide() -> int:
        if files:
            papers.add_files(found, [papers.keep(found, file, by=by) for file in files], by=by)
        if stated.complete:
            moves.provide_records(found, by=by, text=stated.text)
        return found.pk

    return case_for(request, once(request, key, provide, stated=stated, files=files))
