from portal.models.base import AppendOnly, PackedTextField
from portal.models.identity import ApiToken, Carrier, Code, Company, Membership, ProviderIdentity, User
from portal.models.records import Heartbeat, Import, Job, MissedScan, Notice, Scan, TrailChain, TrailEntry, Upload

__all__ = [
    "ApiToken",
    "AppendOnly",
    "Carrier",
    "Code",
    "Company",
    "Heartbeat",
    "Import",
    "Job",
    "Membership",
    "MissedScan",
    "Notice",
    "PackedTextField",
    "ProviderIdentity",
    "Scan",
    "TrailChain",
    "TrailEntry",
    "Upload",
    "User",
]
