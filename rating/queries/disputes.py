"""What can be disputed of a statement, and what has come of a dispute."""

from decimal import Decimal
from typing import NamedTuple

from rating.models import Dispute, Draft, Statement
from rating.queries.elements import new_names, renamed_lines
from rating.rules import pricing
from rating.rules.disputes import charges
from rating.rules.pricing import Line


def added_lines(statement: Statement) -> list[Line]:
    """The lines that add up to a statement's amount: for an adjustment, its differences."""
    before = Statement.objects.filter(
        account=statement.account_id, period=statement.period, version=statement.version - 1
    ).first()
    if before is None:
        return statement.lines
    names = new_names(statement.trail_entry_id)[statement.account.tariff_id]
    return pricing.differences(renamed_lines(before.lines, names), statement.lines)


def left_to_dispute(statement: Statement, *, but: Dispute | None = None) -> Decimal:
    """Its amount, less what is under dispute or has been credited."""
    left = statement.amount
    for dispute in statement.disputes.all():
        if dispute != but:
            left -= dispute.amount if dispute.is_open else dispute.credit
    return max(left, Decimal(0))


def latest_bill(statement: Statement) -> Draft | Statement:
    """The draft of a statement's period, or else its last version."""
    period = {"account": statement.account_id, "period": statement.period}
    return Draft.objects.filter(**period).first() or Statement.objects.filter(**period).latest("version")


class Correction(NamedTuple):
    bill: Draft | Statement
    change: Decimal
    """In the period's charges, since the statement."""


def correction_since(statement: Statement) -> Correction | None:
    """How the charges of its period have changed since a statement. None if they have not."""
    bill = latest_bill(statement)
    names = new_names()[statement.account.tariff_id]
    billed, now = (renamed_lines(charges(each.lines), names) for each in (statement, bill))
    differences = pricing.differences(billed, now)
    return Correction(bill, sum((line.amount for line in differences), Decimal(0))) if differences else None


def statement_crediting(dispute: Dispute) -> Statement | None:
    """The issued adjustment since which the dispute's credit has stood, if it stands in the last one."""
    found = None
    later = dispute.account.statements.filter(period=dispute.statement.period, version__gt=dispute.statement.version)
    for statement in later.order_by("-version"):
        if not any(line.element == dispute.number and line.amount == -dispute.credit for line in statement.lines):
            break
        found = statement
    return found
