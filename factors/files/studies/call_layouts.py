"""The layouts of call detail: the portal's own, Asterisk's two, and any that a user has mapped."""

import hashlib
import re
from dataclasses import dataclass, field

from portal.tables.layouts import Layout, plain_word
from portal.tables.sheets import Record, Sheet, Table

CALLS = Layout(
    "call-detail",
    "call detail",
    {
        "start": (
            "start_time start_stamp start_date_time call_start started date_time call_date_time timestamp call_date"
            " date"
        ),
        "calling_number": (
            "calling calling_party calling_party_number ani from from_number src source caller "
            "caller_number caller_id_number caller_id originating_number a_number"
        ),
        "called_number": (
            "called called_party called_party_number dnis to to_number dst destination "
            "destination_number dialed_number dialed callee terminating_number b_number"
        ),
        "seconds": (
            "billsec billable_seconds billed_seconds duration_seconds duration_sec duration_secs duration_s secs sec"
        ),
        "minutes": "mou minutes_of_use mins min duration_minutes duration_min duration_mins billable_minutes",
        "duration": "call_duration length",
        "end_user": "end_user_type end_user_format format technology",
        "is_voip": "voip is_ip ip voip_flag",
        "direction": "call_direction dir",
        "cic": "carrier_identification_code",
    },
    ("start", "calling_number", "called_number", "seconds|minutes|duration", "end_user|is_voip"),
    (
        ("start", "calling_number", "called_number", "seconds", "end_user", "direction", "cic"),
        ("2026-07-01 09:30:00", "4045550101", "9125550102", "600", "IP", "originating", ""),
    ),
)
_ASTERISK_COLUMNS = (
    "calling_number",
    "called_number",
    "channel",
    "destination_channel",
    "start",
    "seconds",
    "disposition",
)
_ASTERISK = [((1, 2, 5, 6, 9, 13, 14), range(16, 22)), ((1, 2, 4, 5, 8, 12, 13), range(18, 20))]
DISPOSITIONS = ("answered", "noanswer", "busy", "failed", "congestion", "cancel", "unknown")


@dataclass(frozen=True)
class Mapping:
    """How a user says to read a layout that the portal does not know."""

    positions: dict[str, int]
    has_header: bool
    ip_values: list[str]
    """An end user with one of these is IP, and any other TDM. A `*` stands for any text."""
    originating_values: list[str] = field(default_factory=list)


def pattern(wanted: list[str]) -> str:
    return "(?i)" + "|".join(re.escape(value.strip()).replace(r"\*", ".*").replace(r"\ ", " ") for value in wanted)


def top_row(sheet: Sheet) -> Record:
    """The header or first row of an unknown layout: the first of the usual width that is not a padded title."""
    full = (row for row in sheet.head if len(row.cells) == sheet.width and sum(map(bool, row.cells)) > 2)
    return next(full, sheet.head[0])


def looks_like_header(record: Record) -> bool:
    return not any(re.search(r"\d{4}|\d[:/]\d", cell) for cell in record.cells)


def signature(sheet: Sheet) -> str:
    """What files of one layout have in common: their header, or else their width."""
    top = top_row(sheet)
    shape = [plain_word(cell) for cell in top.cells] if looks_like_header(top) else len(top.cells)
    return hashlib.sha256(repr(shape).encode()).hexdigest()


def find(sheet: Sheet, mapping: Mapping | None = None) -> Table | None:
    if mapping:
        top = top_row(sheet)
        if mapping.has_header:
            return sheet.under(top, mapping.positions)
        return sheet.without_header(mapping.positions, range(len(top.cells), len(top.cells) + 1))
    return sheet.find(CALLS) or _asterisk(sheet)


def _asterisk(sheet: Sheet) -> Table | None:
    """Both orders can have the same width, so the place of the disposition tells them apart."""
    for places, widths in _ASTERISK:
        fitting = sum(len(cells) in widths and plain_word(cells[places[-1]]) in DISPOSITIONS for _, cells in sheet.head)
        if fitting and fitting * 2 >= sum(len(cells) in widths for _, cells in sheet.head):
            return sheet.without_header(dict(zip(_ASTERISK_COLUMNS, places, strict=True)), widths)
    return None
