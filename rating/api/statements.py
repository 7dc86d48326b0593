"""Statements, disputes and the billing feed in the API."""

from dataclasses import fields
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema
from ninja.pagination import paginate
from pydantic import create_model

from portal.access import Request, require_staff
from portal.api.base import Id, Money, Number, Paged, Token, answers
from portal.tables.bounds import Day
from rating.documents import Reading
from rating.models import Dispute, Statement
from rating.queries.headings import heading_of
from rating.rules.pricing import Line
from rating.services import feed

router = Router(tags=["Billing"])
_EXACT: dict[Any, Any] = {Decimal: Number, Decimal | None: Number | None}
_FEED_FIELDS: dict[str, Any] = {field.name: (_EXACT.get(field.type, field.type), ...) for field in fields(feed.Row)}
FeedRow = create_model("FeedRow", __base__=Schema, **_FEED_FIELDS)


class StatementOut(Schema):
    id: int
    number: str
    account: int = Field(alias="account_id")
    first_day: date = Field(alias="period")
    last_day: date
    version: int = Field(description="1 is the statement, and each later one an adjustment.")
    issued_on: date
    total: Money = Field(description="For the whole period.")
    amount: Money = Field(description="What this version adds.")


class LineOut(Schema):
    element: str
    direction: str
    traffic_class: str
    unit: str
    quantity: Number
    rate: Number
    amount: Money


class StatementDetail(StatementOut):
    due_on: date = Field(description="The last day to pay a positive `amount`.")
    lines: list[LineOut] = Field(description="For the whole period.")
    differences: list[LineOut] = Field(
        description="An adjustment's lines less those issued before it. They add up to `amount`. Empty for version 1."
    )

    @staticmethod
    def resolve_due_on(statement: Statement) -> date:
        return heading_of(statement).due_on

    @staticmethod
    def resolve_differences(statement: Statement) -> list[Line]:
        return [entry.line for entry in Reading(statement).differences]


class DisputeOut(Schema):
    id: int
    number: str = Field(description="The claim number.")
    account: int = Field(alias="account_id")
    statement: int = Field(alias="statement_id")
    lines: list[int] = Field(
        description="Positions from 0 in the statement's `lines`, or an adjustment's `differences`. Empty for all."
    )
    amount: Money
    reason: Dispute.Reason
    state: Dispute.State
    opened_on: date
    answer_due: date
    overdue: bool
    closed_on: date | None
    credit: Money


class Feed(Schema):
    items: list[FeedRow]
    count: int = Field(description="Of accounts, by which the feed is paged.")
    next_since: str = Field(description="Keep the first page's, and pass it as `since` next time.")


@router.get("/statements", response=answers(list[StatementOut]), summary="List statements, newest first")
@paginate(Paged)
def statements(request: Request, account: Query[Id | None] = None) -> QuerySet[Statement]:
    visible = Statement.objects.visible_to(request.user)
    if account is not None:
        visible = visible.filter(account__id=account)
    return visible.defer("content").order_by("-pk")


@router.get("/statements/{int:id}", response=answers(StatementDetail), summary="One statement, with its lines")
def statement(request: Request, id: int) -> Statement:
    return get_object_or_404(Statement.objects.visible_to(request.user), pk=id)


@router.get("/disputes", response=answers(list[DisputeOut]), summary="List disputes, newest first")
@paginate(Paged)
def disputes(request: Request, account: int | None = None, state: Dispute.State | None = None) -> QuerySet[Dispute]:
    visible = Dispute.objects.visible_to(request.user).select_related("account__tariff")
    if account is not None:
        visible = visible.filter(account__id=account)
    if state is not None:
        visible = visible.filter(state=state)
    return visible.order_by("-pk")


@router.get("/disputes/{int:id}", response=answers(DisputeOut), summary="One dispute")
def dispute(request: Request, id: int) -> Dispute:
    return get_object_or_404(Dispute.objects.visible_to(request.user), pk=id)


@router.get("/feed", response=answers(Feed), auth=Token("feed"), summary="The billing feed", url_name="feed")
def billing_feed(
    request: Request, page: Query[Paged.Input], on: Query[Day | None] = None, since: str = ""
) -> dict[str, Any]:
    """Needs the scope `feed`. What is in force `on` a day, by default today; or the changes `since` a point."""
    require_staff(request.user)
    following, accounts = feed.next_since(), feed.accounts()
    rows = feed.rows(list(accounts[page.offset : page.offset + page.limit]), on=on, since=since)
    return {"items": rows, "count": accounts.count(), "next_since": following}
