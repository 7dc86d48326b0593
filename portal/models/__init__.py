from portal.models.base import AppendOnly, PackedTextField
from portal.models.identity import ApiToken, Carrier, Code, Company, Membership, ProviderIdentity, User
from portal.models.records import Heartbeat, Import, Job, MissedScan, Notice, Scan, TrailChain, TrailEntry, Upload
from portal.models.threads import Matter, Post, PostedFile, Thread, ThreadLine

__all__ = [
    "ApiToken",
    "AppendOnly",
    "Carrier",
    "Code",
    "Company",
    "Heartbeat",
    "Import",
    "Job",
    "Matter",
    "Membership",
    "MissedScan",
    "Notice",
    "PackedTextField",
    "Post",
    "PostedFile",
    "ProviderIdentity",
    "Scan",
    "Thread",
    "ThreadLine",
    "TrailChain",
    "TrailEntry",
    "Upload",
    "User",
]
