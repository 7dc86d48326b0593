"""Disputes on the home pages, in the calendar and in scenarios."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import QuerySet
from django.urls import reverse
from pydantic import Field

from portal.formats import dollars
from portal.hooks.agenda import Date, Item
from portal.models import User
from portal.refusals import Refused
from portal.replay.vocabulary import Action, Keys, World
from rating.models import Dispute
from rating.services import disputes

_MOST_LISTED = 5
_REASON = "Supplied by the scenario."


def _open(user: User) -> QuerySet[Dispute]:
    visible = Dispute.objects.visible_to(user).select_related("account__carrier", "account__tariff")
    return visible.filter(state=Dispute.State.OPEN).order_by("answer_due", "pk")


def items(user: User) -> Iterator[Item]:
    listed = list(_open(user)[: _MOST_LISTED + 1])
    for dispute in listed[:_MOST_LISTED]:
        detail = f"{dispute.account} disputes {dollars(dispute.amount)}."
        if user.is_staff:
            yield Item(
                f"Answer dispute {dispute.number}", detail, dispute.deadline, "Open dispute", dispute.get_absolute_url()
            )
        else:
            detail += f" The Company's answer is due by {dispute.deadline}."
            yield Item(str(dispute), detail, None, "Open dispute", dispute.get_absolute_url())
    if len(listed) > _MOST_LISTED:
        link = reverse("disputes", query={"status": "open"})
        yield Item("More disputes are open", "Their answers are due later.", None, "See the disputes", link)


def dates(user: User) -> Iterator[Date]:
    for dispute in _open(user):
        title = f"Answer due in dispute {dispute.number}: {dispute.account}"
        deadline = dispute.account.tariff.book.deadline(dispute.answer_due)
        yield Date(f"dispute-{dispute.pk}", title, dispute.answer_due, deadline, dispute.get_absolute_url())


class _Claim(Keys):
    amount: Decimal = Field(allow_inf_nan=False)


class _Answer(Keys):
    credit: Decimal = Field(allow_inf_nan=False)


def _dispute(world: World, keys: _Claim) -> None:
    statement = world.account.statements.order_by("pk").first()
    if statement is None:
        raise Refused("No statement has been issued, so there is none to dispute.")
    disputes.open_dispute(statement, amount=keys.amount, reason=Dispute.Reason.OTHER, text=_REASON, by=world.filer)


def _answer(world: World, keys: _Answer) -> None:
    dispute = world.account.disputes.filter(state=Dispute.State.OPEN).last()
    if dispute is None:
        raise Refused("No dispute is open.")
    if keys.credit:
        disputes.grant_credit(dispute, credit=keys.credit, text=_REASON, by=world.staff)
    else:
        disputes.deny(dispute, text=_REASON, by=world.staff)


ACTIONS = [Action("dispute", _Claim, (), _dispute), Action("answer_dispute", _Answer, (), _answer)]
