from portal.models.base import AppendOnly, PackedTextField
from portal.models.identity import Carrier, Code, Company, Membership, User
from portal.models.records import Heartbeat, Import, Job, Notice, TrailChain, TrailEntry, Upload

__all__ = [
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
    "TrailChain",
    "TrailEntry",
    "Upload",
    "User",
]
