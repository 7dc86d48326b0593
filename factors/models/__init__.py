from factors.models.accounts import Account, Pvut, Timer, Waiver
from factors.models.filings import Basis, Draft, Evidence, Filing
from factors.models.ledger import LedgerEntry, Span
from factors.models.tariffs import Refile, Revision, Tariff

__all__ = [
    "Account",
    "Basis",
    "Draft",
    "Evidence",
    "Filing",
    "LedgerEntry",
    "Pvut",
    "Refile",
    "Revision",
    "Span",
    "Tariff",
    "Timer",
    "Waiver",
]
