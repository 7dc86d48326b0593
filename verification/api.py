"""Cases in the API."""

from datetime import date, datetime

from django.db.models import QuerySet
from ninja import Field, Router, Schema
from ninja.pagination import paginate

from portal.access import Request
from portal.api.base import Paged, answers
from verification.models import Case
from verification.queries import cases as case_queries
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
