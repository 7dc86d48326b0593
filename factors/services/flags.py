"""Why staff should look at a filing: (F). A flag never blocks one."""

from decimal import Decimal

from factors.models import Filing, LedgerEntry, Study
from factors.rules.percent import deviates
from portal.formats import percent


def against_last(filing: Filing, last: LedgerEntry | None) -> None:
    terms = filing.revision.terms
    pairs = [(terms.pvuc_name, filing.pvuc, last.pvuc), ("PVUC3", filing.pvuc3, last.pvuc3)] if last else []
    for name, new, old in pairs:
        if new is not None and old is not None and deviates(new, old, terms):
            filing.flags.create(reason=f"{name} moved from {percent(old)} to {percent(new)}.")


def against_evidence(filing: Filing, study: Study) -> None:
    terms = filing.revision.terms
    computed: Decimal | None = study.factor
    if computed is not None and deviates(filing.pvuc, computed, terms):
        reason = f"{terms.pvuc_name} is {percent(filing.pvuc)}, but its evidence computes {percent(computed)}."
        filing.flags.get_or_create(reason=reason)
