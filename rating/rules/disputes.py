"""Disputes and their credits. No tariff text has these rules: they are common access billing practice."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from factors.rules.terms import Terms
from portal.deadlines import DAY
from portal.formats import dollars
from portal.refusals import Refused
from rating.rules.pricing import Line

CREDIT = "credit"
"""The class and the unit of a credit's line."""


def answer_due(opened_on: date, terms: Terms) -> date:
    """The last day for the Company's answer."""
    return opened_on + DAY * terms.dispute_answer_days


def credit_line(claim: str, amount: Decimal) -> Line:
    """The line by which a statement grants the credit of a dispute with this claim number."""
    return Line(claim, "", CREDIT, rate=-amount, unit=CREDIT, quantity=Decimal(1), amount=-amount)


def charges(lines: Iterable[Line]) -> list[Line]:
    """The lines that come from usage."""
    return [line for line in lines if line.traffic_class != CREDIT]


def check_amount(amount: Decimal, *, most: Decimal, of: str, field: str) -> None:
    """Refuse what is not a sum in dollars and cents from a cent to `most`. `of` says what that limit is."""
    if not amount.is_finite() or amount <= 0:
        raise Refused("Give an amount of more than $0.00.", field=field)
    if amount > most:
        raise Refused(f"The amount can be at most {dollars(most)}, which is {of}.", field=field)
    if amount != amount.quantize(Decimal("0.01")):
        raise Refused("Give the amount in dollars and whole cents.", field=field)
