"""The layout of call detail, with the switches' own exports from `switches.toml`."""

import re
import tomllib
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from factors.files.calls import phones, words
from portal.tables import values
from portal.tables.days import is_date, is_time_of_day
from portal.tables.layouts import Export, Field, Layout
from portal.tables.tables import Table
from portal.tables.values import readable_by

_SWITCHES = Path(__file__).with_name("switches.toml")


@cache
def _switches() -> tuple[Export, ...]:
    exports: dict[str, Export] = {}
    for declared in tomllib.loads(_SWITCHES.read_text(encoding="utf-8"))["switch"]:
        narrowest, widest = declared.pop("widths", (0, -1))
        shapes = {int(column): shape for column, shape in declared.pop("shapes", {}).items()}
        header = tuple(declared.pop("header", ()))
        if "like" in declared:
            declared["values"] = exports[declared.pop("like")].values
        export = Export(header=header, widths=range(narrowest, widest + 1), shapes=shapes, **declared)
        exports[export.title] = export
    return tuple(exports.values())


def _is_length(text: str) -> bool:
    if re.fullmatch(r"\d+:\d\d", text):
        return True
    return readable_by(values.seconds)(text.replace(",", ".") if text.count(",") == 1 else text) and len(text) != 10


def _could_be_a_direction(text: str) -> bool:
    return text.upper() == "I" or readable_by(words.directions(by_company=False).read)(text)


def _is_cic(text: str) -> bool:
    return readable_by(lambda each: values.digits(each, 4, "a CIC", shortest=1))(text)


CALLS = Layout(
    "call-detail",
    "call detail",
    {
        "start": Field(
            "Start of the call",
            "start_time start_stamp start_date_time call_start call_start_time call_start_date_time start_timestamp"
            " started started_at > date_time call_date_time timestamp setup_time origination_time"
            " > call_date start_date call_time > date",
            vague_names="setup time when",
            hints="start setup begin",
            fits=is_date,
            zoned=True,
        ),
        "time": Field(
            "Time of day, if the start is a date alone",
            vague_names="time start_time call_time time_of_day",
            fits=is_time_of_day,
            zoned=True,
        ),
        "calling_number": Field(
            "Calling number",
            "calling calling_party calling_party_number ani from_number caller_number caller_id_number"
            " originating_number orig_number source_number a_number > from src > caller source > caller_id clid",
            vague_names="a cli a_party",
            hints="calling caller from ani",
            fits=phones.is_phone,
        ),
        "called_number": Field(
            "Called number",
            "called called_party called_party_number dnis to_number destination_number terminating_number"
            " term_number b_number > to dst > destination callee dialed_number dialed",
            vague_names="b cld b_party",
            hints="called dialed to dnis",
            fits=phones.is_phone,
        ),
        "length": Field(
            "Length",
            "billsec billable_seconds billed_seconds billable_duration billed_duration bill_duration bill_seconds"
            " bill_secs billable_secs billed_secs chargeable_duration"
            " > talk_time talk_duration conversation_time > seconds secs sec duration_seconds duration_sec"
            " duration_secs duration_s duration_ms milliseconds"
            " > minutes mou minutes_of_use mins min duration_minutes duration_min"
            " duration_mins billable_minutes billed_minutes > duration call_duration length call_length",
            hints="duration seconds secs billable+time billed+time talk conversation",
            fits=_is_length,
            measured=True,
        ),
        "unit": Field(
            "Unit of each length",
            "units uom duration_unit unit_of_measure",
            hints="duration+unit length+unit",
            fits=readable_by(words.UNITS.read),
            is_unmistakable=True,
        ),
        "answer": Field(
            "Time of the answer, if no column gives the length",
            "answer_time answer_stamp answer_timestamp answered_at connect_time connect_date_time",
            vague_names="answered connect connected",
            fits=is_date,
        ),
        "end": Field(
            "End of the call, if no column gives the length",
            "end_time end_stamp end_timestamp end_date_time call_end ended ended_at disconnect_time release_time"
            " stop_time hangup_time",
            vague_names="stop release disconnect",
            fits=is_date,
        ),
        "disposition": Field(
            "Disposition",
            "call_disposition > call_status answer_indicator",
            vague_names="status result outcome answered",
            hints="disposition status answered outcome result sip+code",
            fits=readable_by(words.DISPOSITIONS.read),
            is_unmistakable=True,
            telling=lambda text: len(text) > 5 and readable_by(words.DISPOSITIONS.read)(text),
            meaning="answered",
        ),
        "end_user": Field(
            "End user",
            "end_user_type end_user_format > format technology voip is_voip is_ip voip_flag > ip",
            hints="end+user enduser technology",
            fits=readable_by(words.END_USERS.read),
            is_unmistakable=True,
            meaning="ip",
        ),
        "calling_end_user": Field("End user of an outbound call, if another column shows it"),
        "direction": Field(
            "Direction",
            "call_direction traffic_direction dir orig_term o_t > originating inbound outbound",
            hints="direction orig+term in+out inbound+outbound",
            fits=_could_be_a_direction,
            is_unmistakable=True,
            meaning="originating",
        ),
        "cic": Field(
            "CIC",
            "carrier_identification_code cic_code",
            vague_names="carrier_code ixc ixc_code",
            hints="cic",
            fits=_is_cic,
            is_unmistakable=True,
            telling=lambda text: len(text) == 4 and text.startswith("0"),
        ),
    },
    ("start", "calling_number", "called_number", "length|end"),
    (
        ("start", "calling_number", "called_number", "seconds", "end_user", "direction", "cic"),
        ("2026-07-01 09:30:00", "4045550101", "9125550102", "600", "IP", "originating", ""),
    ),
    units=tuple(words.MILLISECONDS_IN),
    exports=_switches,
)
OWN_CALLS = replace(
    CALLS,
    columns={
        **CALLS.columns,
        "trunk": Field(
            "Trunk group",
            "trunk_group trunk_group_id trunk_group_number tgn tg > trunk trunk_id trunk_name",
            hints="trunk",
        ),
        "source": Field("Switch or end office", "switch switch_id end_office > office clli > source"),
    },
)
"""The Company's, which also say whose traffic each call is. A mapping of either layout serves the other."""


def holds_calls(table: Table) -> bool:
    return table.layout.name == CALLS.name


@dataclass(frozen=True)
class Mapping:
    """A short form of `portal.tables.mappings.Mapping` for call detail, which `studies.save_mapping` also takes."""

    positions: dict[str, int]
    has_header: bool
    ip_values: list[str]
    """An end user with one of these is IP, and any other TDM. A `*` stands for any text."""
    originating_values: list[str] = field(default_factory=list)
