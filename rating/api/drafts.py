"""Reading drafts and issuing them, in the API."""

from datetime import date

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema
from ninja.pagination import paginate

from portal.access import Request
from portal.api.base import Id, Money, Paged, Strict, answers
from portal.api.idempotency import Key, once
from portal.tables.bounds import Day
from rating.api.access import BillingToken
from rating.api.statements import LineOut, StatementOut
from rating.documents import Reading
from rating.models import Draft, Statement
from rating.rules.pricing import Line
from rating.services import drafts

router = Router(tags=["Drafts"], auth=BillingToken())


class DraftOut(Schema):
    id: int = Field(description="It stands for these very figures: a draft that changes gets a new id.")
    account: int = Field(alias="account_id")
    acna: str = Field(alias="account.carrier.acna")
    state: str = Field(alias="account.tariff.state")
    first_day: date = Field(alias="period")
    last_day: date
    version: int = Field(description="1 is a statement, and each later one an adjustment.")
    total: Money = Field(description="For the whole period.")
    amount: Money = Field(description="What issuing it adds.")


class DraftDetail(DraftOut):
    lines: list[LineOut] = Field(description="For the whole period.")
    differences: list[LineOut] = Field(description="An adjustment's lines less those issued before it.")

    @staticmethod
    def resolve_differences(draft: Draft) -> list[Line]:
        return [entry.line for entry in Reading(draft).differences]


class IssueIn(Strict):
    drafts: list[Id] = Field(min_length=1, max_length=500, description="The ids of the drafts that you have read.")


class IssuedStatement(StatementOut):
    draft: int


class Issued(Schema):
    issued: list[IssuedStatement] = Field(description="With any that had been issued before.")
    changed: list[int] = Field(description="Ids that are no longer drafts, and were not issued. List the drafts again.")


def _drafts() -> QuerySet[Draft]:
    return Draft.objects.select_related("account__carrier", "account__tariff")


@router.get("/drafts", response=answers(list[DraftOut]), summary="List drafts", url_name="drafts")
@paginate(Paged)
def draft_list(
    request: Request, account: Query[Id | None] = None, through: Query[Day | None] = None
) -> QuerySet[Draft]:
    """Needs the scope `bill`. `through` leaves out the bill periods that begin after that day."""
    found = _drafts().defer("content").order_by("account", "period")
    if account is not None:
        found = found.filter(account__id=account)
    if through is not None:
        found = found.filter(period__lte=through)
    return found


@router.post("/drafts/issue", response=answers(Issued), summary="Issue the drafts that you have read")
def issue_drafts(request: Request, stated: IssueIn, key: Key) -> dict[str, object]:
    """Needs the scope `bill`. A draft whose usage, rates or factors have changed since you read it is not issued."""
    reviewed = list(dict.fromkeys(stated.drafts))

    def issue() -> list[int]:
        drafts.issue_now(reviewed, by=request.user)
        return list(Statement.objects.filter(draft__in=reviewed).values_list("pk", flat=True))

    issued = list(Statement.objects.filter(pk__in=once(request, key, issue, stated=stated)).defer("content"))
    done = {statement.draft for statement in issued}
    return {"issued": issued, "changed": [pk for pk in reviewed if pk not in done]}


@router.get("/drafts/{int:id}", response=answers(DraftDetail), summary="One draft, with its lines")
def draft(request: Request, id: int) -> Draft:
    """Needs the scope `bill`. A draft that has been issued or replaced is no longer found."""
    return get_object_or_404(_drafts(), pk=id)
