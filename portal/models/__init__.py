from portal.models.base import AppendOnly
from portal.models.identity import Carrier, Company, Membership, User
from portal.models.records import Heartbeat, Notice, TrailChain, TrailEntry, Upload

__all__ = [
    "AppendOnly",
    "Carrier",
    "Company",
    "Heartbeat",
    "Membership",
    "Notice",
    "TrailChain",
    "TrailEntry",
    "Upload",
    "User",
]
