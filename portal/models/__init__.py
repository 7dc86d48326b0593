from portal.models.base import AppendOnly
from portal.models.identity import Carrier, Code, Company, Membership, User
from portal.models.records import Heartbeat, Job, Notice, TrailChain, TrailEntry, Upload

__all__ = [
    "AppendOnly",
    "Carrier",
    "Code",
    "Company",
    "Heartbeat",
    "Job",
    "Membership",
    "Notice",
    "TrailChain",
    "TrailEntry",
    "Upload",
    "User",
]
