"""Corrections in the API."""

from datetime import date, datetime
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema
from ninja.pagination import paginate

from portal.access import Request
from portal.api.base import Paged, answers
from portal.models import Correction

router = Router(tags=["Corrections"])


class ChangeOut(Schema):
    label: str
    old: str
    new: str


class CorrectionOut(Schema):
    id: int
    number: str
    kind: str = Field(description="Such as correct-pvut or strike-letter.")
    title: str
    subject: str
    changes: list[ChangeOut] = Field(description="In words.")
    reason: str
    at: datetime
    by: str = Field(alias="by.name")
    first_day: date | None = Field(description="The first day whose factors or rates it touches.")

    @staticmethod
    def resolve_changes(correction: Correction, context: dict[str, Any]) -> list[dict[str, str]]:
        changes = correction.changes_for(context["request"].user)
        return [{"label": change.label, "old": change.old, "new": change.new} for change in changes]


def _visible(request: Request) -> QuerySet[Correction]:
    return Correction.objects.visible_to(request.user).select_related("by")


@router.get("/corrections", response=answers(list[CorrectionOut]), summary="List corrections, newest first")
@paginate(Paged)
def corrections(request: Request) -> QuerySet[Correction]:
    return _visible(request).reverse()


@router.get("/corrections/{int:id}", response=answers(CorrectionOut), summary="One correction")
def correction(request: Request, id: int) -> Correction:
    return get_object_or_404(_visible(request), pk=id)
