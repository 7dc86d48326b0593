"""The factor that a case ended with."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from factors.models import LedgerEntry
from factors.queries.stakes import Factors
from verification.models import Case


class Outcome(NamedTuple):
    factors: Factors
    effective_on: date | None
    """None if the factor stayed as it was filed."""


def outcomes(cases: Sequence[Case]) -> list[Outcome]:
    """For each case, the last factor that it put in force and that stands, or else the one that it examined."""
    accounts = {case.account_id for case in cases}
    decided = LedgerEntry.objects.filter(account__in=accounts, kind__in=("agreed", "audit", "zeroed"))
    by_link = {entry.link: entry for entry in decided}
    found = []
    for case in cases:
        if entry := by_link.get(case.get_absolute_url()):
            found.append(Outcome(Factors(entry.pvuc, entry.pvuc3), entry.effective_on))
        else:
            found.append(Outcome(Factors(case.filing.pvuc, case.filing.pvuc3), None))
    return found
