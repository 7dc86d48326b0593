"""Why staff should look at a filing: (F). A flag never blocks one."""

from decimal import Decimal

from factors.models import Filing, LedgerEntry, Study
from factors.rules.percent import deviates
from portal.formats import percent


def against_last(filing: Filing, last: LedgerEntry | None) -> None:
    """Flag each factor of a filing that deviates from the account's last filing."""
    if last is None:
        return
    _flag_if_moved(filing, filing.revision.terms.pvuc_name, old=last.pvuc, new=filing.pvuc)
    if filing.pvuc3 is not None and last.pvuc3 is not None:
        _flag_if_moved(filing, "PVUC3", old=last.pvuc3, new=filing.pvuc3)


def _flag_if_moved(filing: Filing, name: str, *, old: Decimal, new: Decimal) -> None:
    if deviates(new, old, filing.revision.terms):
        filing.flags.create(reason=f"{name} moved from {percent(old)} to {percent(new)}.")


def against_evidence(filing: Filing, study: Study) -> None:
    """Flag a filing whose factor deviates from what its own evidence computes."""
    terms = filing.revision.terms
    computed: Decimal | None = study.factor
    if computed is not None and deviates(filing.pvuc, computed, terms):
        reason = f"{terms.pvuc_name} is {percent(filing.pvuc)}, but its evidence computes {percent(computed)}."
        filing.flags.get_or_create(reason=reason)
