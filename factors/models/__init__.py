from factors.models.accounts import Account, Contract, Piu, Pvut, Timer, Waiver
from factors.models.filings import Basis, Draft, Evidence, Filing, Flag
from factors.models.ledger import LedgerEntry, Span
from factors.models.packs import AuditPack
from factors.models.season import FlagReview, Reminder, WaiverRequest
from factors.models.studies import AreaCodeTable, Study
from factors.models.tariffs import Refile, Revision, RevisionDraft, Tariff

__all__ = [
    "Account",
    "AreaCodeTable",
    "AuditPack",
    "Basis",
    "Contract",
    "Draft",
    "Evidence",
    "Filing",
    "Flag",
    "FlagReview",
    "LedgerEntry",
    "Piu",
    "Pvut",
    "Refile",
    "Reminder",
    "Revision",
    "RevisionDraft",
    "Span",
    "Study",
    "Tariff",
    "Timer",
    "Waiver",
    "WaiverRequest",
]
