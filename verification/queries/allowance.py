"""Whether staff may ask an account to verify its factor: (E)."""

from dataclasses import dataclass

from factors.models import Account, Filing
from portal.formats import count, long_date
from verification.rules import limit


@dataclass(frozen=True)
class Allowance:
    """Whether staff may ask an account now."""

    filing: Filing | None
    left: int
    refusal: str | None


def allowance(account: Account) -> Allowance:
    """The filing that a request would examine, how many requests are left, and any reason why none can be made now."""
    terms, today = account.tariff.terms, account.tariff.today()
    cases = list(account.cases.filter(struck_by=None))
    filing = account.filings.last()
    days = [case.requested_on for case in cases]
    left = limit.requests_left(days, today, terms)
    clause = terms.cite("verification")
    refusal = None
    if filing is None:
        refusal = f"This account has filed no factor, so there is nothing to verify ({clause})."
    elif not left:
        refusal = (
            f"The tariff allows {count(terms.verifications_per_year, 'request')} a year, and none is left ({clause}). "
            f"Another is allowed from {long_date(limit.next_allowed(days, today, terms))}."
        )
    elif running := next((case for case in cases if case.is_open), None):
        refusal = f"{running} is still open, and an account has one case at a time."
    return Allowance(filing, left, refusal)
