from portal.models.base import AppendOnly, PackedTextField
from portal.models.identity import ApiToken, Carrier, Code, Company, Membership, User
from portal.models.records import Heartbeat, Import, Job, Notice, Scan, TrailChain, TrailEntry, Upload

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
    "Notice",
    "PackedTextField",
    "Scan",
    "TrailChain",
    "TrailEntry",
    "Upload",
    "User",
]
