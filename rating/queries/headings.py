"""Who a statement is from and to, and by when it must be paid or disputed."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from factors.models import Account
from factors.queries.names import as_named_at
from portal.deadlines import DAY
from portal.models import Company
from rating.models import Draft, Statement

_DAYS = ("due_on", "dispute_by")


@dataclass(frozen=True)
class Heading:
    company: str
    company_address: str
    contact: str
    carrier: str
    carrier_address: str
    ban: str
    due_on: date
    dispute_by: date

    def packed(self) -> dict[str, str]:
        """For `Statement.heading`."""
        return {name: str(value) for name, value in asdict(self).items()}


def as_of(day: date, account: Account, company: Company) -> Heading:
    """The heading of a statement that is issued on a day, with today's names and addresses."""
    terms = account.tariff.book.terms_on(day)
    return Heading(
        company=company.name,
        company_address=company.address,
        contact=company.contact,
        carrier=str(account.carrier),
        carrier_address=account.carrier.address,
        ban=account.ban,
        due_on=day + DAY * terms.payment_days,
        dispute_by=day + DAY * terms.dispute_days,
    )


def heading_of(bill: Draft | Statement) -> Heading:
    """As it was issued. A draft's is what it would be today."""
    if isinstance(bill, Draft):
        return as_of(bill.account.tariff.today(), bill.account, Company.current())
    if bill.heading is None:
        return as_of(bill.issued_on, as_named_at(bill.account, bill.trail_entry_id), Company.current())
    days: dict[str, Any] = {name: date.fromisoformat(bill.heading[name]) for name in _DAYS}
    return Heading(**(bill.heading | days))
