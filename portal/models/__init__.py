from portal.models.api import IdempotencyKey
from portal.models.base import AppendOnly, PackedTextField
from portal.models.corrections import (
    Change,
    Correction,
    FormerName,
    OnRecordManager,
    Proposal,
    Seal,
    SealRequest,
    StandingManager,
    Strikable,
    Strike,
    Touch,
)
from portal.models.identity import ApiToken, Carrier, Code, Company, Membership, ProviderIdentity, User
from portal.models.integrity import Checkpoint, PendingUpgrade, RowHash
from portal.models.mappings import ColumnMapping
from portal.models.records import Heartbeat, Import, Job, MissedScan, Notice, Scan, TrailChain, TrailEntry, Upload
from portal.models.threads import Matter, Post, PostedFile, Thread, ThreadLine

__all__ = [
    "ApiToken",
    "AppendOnly",
    "Carrier",
    "Change",
    "Checkpoint",
    "Code",
    "ColumnMapping",
    "Company",
    "Correction",
    "FormerName",
    "Heartbeat",
    "IdempotencyKey",
    "Import",
    "Job",
    "Matter",
    "Membership",
    "MissedScan",
    "Notice",
    "OnRecordManager",
    "PackedTextField",
    "PendingUpgrade",
    "Post",
    "PostedFile",
    "Proposal",
    "ProviderIdentity",
    "RowHash",
    "Scan",
    "Seal",
    "SealRequest",
    "StandingManager",
    "Strikable",
    "Strike",
    "Thread",
    "ThreadLine",
    "Touch",
    "TrailChain",
    "TrailEntry",
    "Upload",
    "User",
]
