"""One row of call detail, read in Python."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from factors.files.calls import phones, words
from factors.files.calls.words import Direction, EndUser, Meanings, pattern
from portal.tables import values
from portal.tables.days import Days
from portal.tables.headings import read_heading
from portal.tables.reading import Reading
from portal.tables.tables import Row, Table
from portal.tables.values import Unreadable

NANOSECONDS = 10**9
"""In a second."""
NO_CIC, ODD_CIC = 0, -1
MIDNIGHT = " 00:00:00"
"""What a spreadsheet may add to a date."""
_LONGEST_CALL = 10**9
_ZERO = datetime.combine(date(1970, 1, 1), datetime.min.time())


@dataclass(frozen=True)
class Viewpoint:
    """What a file does not say about itself."""

    zone: tzinfo
    by_company: bool
    """Whose end users it describes."""
    direction: str = ""
    """Of the calls for which it gives none. If this is blank, each call must give its own."""


class Call(NamedTuple):
    second: int
    """Of its start, since 1970, as a clock in the tariff's zone counts."""
    calling: int
    called: int
    nanoseconds: int
    end_user: int
    direction: int
    cic: int

    @property
    def start(self) -> datetime:
        return _ZERO + timedelta(seconds=self.second)

    @property
    def seconds(self) -> Decimal:
        return Decimal(self.nanoseconds) / NANOSECONDS


def start_texts(table: Table) -> Counter[str]:
    """The starts of a table's sample."""
    if "time" not in table.positions:
        return table.sample_of("start")
    return Counter(_with_time(row.text("start"), row.text("time")) for row in table.sample)


def _with_time(day: str, time: str) -> str:
    return f"{day.removesuffix(MIDNIGHT)} {time}" if time else day


def read_cic(text: str) -> int:
    if values.stands_for_blank(text):
        return NO_CIC
    try:
        return int(values.digits(text, 4, "a CIC", shortest=1))
    except Unreadable:
        return ODD_CIC


class CallReader:
    def __init__(self, table: Table, viewpoint: Viewpoint, dates: Counter[str] | None = None) -> None:
        """`dates` decide whether the day comes first. By default they are the table's own."""
        self.table, self.viewpoint = table, viewpoint
        dates = dates or start_texts(table)
        self.days = Days(dates, viewpoint.zone, table.zone)
        self.instants = Days(dates, UTC, table.zone or viewpoint.zone)
        """For the time between two times, which a change of the clocks must not alter."""
        self.inbound = words.inbound(by_company=viewpoint.by_company)
        self.unit = words.MILLISECONDS_IN[table.unit]
        self.all_ip = table.patterns.get("ip") == ["*"]
        self._known = table.export.values if table.export else {}

    def read(self, row: Row) -> Call:
        """Raises the row's first `Problem`. An unanswered call needs no length and no end user."""
        nanoseconds = self.nanoseconds(row)
        start = row.read("start", lambda text: self.days.local(self.days.moment(_with_time(text, row.text("time")))))
        direction = row.read("direction", self.directions.read)
        return Call(
            second=(start - _ZERO) // timedelta(seconds=1),
            calling=row.read("calling_number", phones.read_phone),
            called=row.read("called_number", phones.read_phone),
            nanoseconds=nanoseconds,
            end_user=self._end_user(row, direction) if nanoseconds else EndUser.NEITHER,
            direction=direction,
            cic=row.read("cic", read_cic),
        )

    def nanoseconds(self, row: Row) -> int:
        if "disposition" in self.table.positions and not row.read("disposition", self.dispositions.read):
            return 0
        if "length" in self.table.positions:
            unit = row.read("unit", self.units.read) if "unit" in self.table.positions else self.unit
            return row.read("length", lambda text: self._length(text, unit))
        first = "answer" if "answer" in self.table.positions else "start"
        if first == "answer" and values.stands_for_blank(row.text(first)):
            return 0
        began = row.read(first, self._instant)
        return row.read("end", lambda text: _checked(Decimal(str((self._instant(text) - began).total_seconds()))))

    def _length(self, text: str, unit: int) -> int:
        if self._has_no_hours and (clock := re.fullmatch(r"(\d{1,5}):([0-5]\d)", text, re.ASCII)):
            return (int(clock[1]) * 60 + int(clock[2])) * NANOSECONDS
        seconds = values.seconds(text, decimal_comma=self.table.decimal_comma)
        return _checked(seconds if ":" in text else seconds * unit / 1000)

    @cached_property
    def _has_no_hours(self) -> bool:
        """Whether the header or the user says that `10:30` is minutes and seconds."""
        header = read_heading(self.table.labels["length"]).words
        return not header & {"h", "hh"} and (self.table.unit == "minutes" or header >= {"mm", "ss"})

    def _instant(self, text: str) -> datetime:
        moment = self.instants.moment(text)
        if not moment.has_time:
            raise Unreadable("has no time of day, so it gives no length")
        return self.instants.local(moment)

    def _end_user(self, row: Row, direction: int) -> int:
        if self.all_ip:
            return EndUser.IP
        is_calling = direction != self.inbound and "calling_end_user" in self.table.positions
        return row.read("calling_end_user" if is_calling else "end_user", self.end_users.read)

    @cached_property
    def end_users(self) -> Meanings:
        said = self.table.patterns
        if "ip" in said:
            blank = EndUser.TDM if "blank_is_tdm" in said else None
            expected = "an end user. If a blank means TDM, say so in the mapping"
            return Meanings([(pattern(said["ip"]), EndUser.IP)], None, EndUser.TDM, blank, expected)
        if "ip" in self._known and self.table.has_own_column("end_user"):
            patterns = [(pattern(self._known["ip"]), EndUser.IP), (pattern(self._known["tdm"]), EndUser.TDM)]
            return Meanings(patterns, otherwise=EndUser.NEITHER, blank=EndUser.NEITHER)
        header = read_heading(self.table.labels.get("end_user", "")).words
        asks_whether = bool(header & {"voip", "ip"}) and not header & {"non", "not", "tdm"}
        return Meanings(words=words.YES_FOR_IP if asks_whether else words.END_USERS)

    @cached_property
    def directions(self) -> Meanings:
        by_company = self.viewpoint.by_company
        blank = Direction[self.viewpoint.direction.upper()] if self.viewpoint.direction else None
        expected = "known to be inbound or outbound. Say which it is in the mapping"
        if said := self.table.patterns.get("originating"):
            return Meanings([(pattern(said), Direction.ORIGINATING)], None, Direction.TERMINATING, blank, expected)
        if "inbound" in self._known and self.table.has_own_column("direction"):
            meanings = {
                "internal": Direction.NEITHER,
                "outbound": words.outbound(by_company=by_company),
                "inbound": self.inbound,
            }
            patterns = [(pattern(self._known[name]), each) for name, each in meanings.items() if name in self._known]
            return Meanings(patterns, blank=blank, expected=expected)
        return Meanings(words=words.directions(by_company=by_company), blank=blank)

    @cached_property
    def dispositions(self) -> Meanings:
        answered = self.table.patterns.get("answered")
        if not answered and self.table.has_own_column("disposition"):
            answered = self._known.get("answered")
        if answered:
            return Meanings([(pattern(answered), True)], otherwise=False, blank=False)
        return Meanings(words=words.DISPOSITIONS, blank=True)

    @cached_property
    def units(self) -> Meanings:
        return Meanings(words=words.UNITS, blank=self.unit)

    @cached_property
    def has_seconds(self) -> bool:
        """Whether its starts are written to the second."""
        readable = filter(values.readable_by(self.days.moment), start_texts(self.table))
        return any(self.days.moment(text).has_seconds for text in readable)


def readers_of(reading: Reading, viewpoint: Viewpoint) -> list[CallReader]:
    """One for each of a file's tables."""
    dates = reading.prove_dates("start", [start_texts(table) for table in reading.tables])
    return [CallReader(table, viewpoint, deciding) for table, deciding in zip(reading.tables, dates, strict=True)]


def _checked(seconds: Decimal) -> int:
    if seconds < 0:
        raise Unreadable("is before the call began")
    if seconds >= _LONGEST_CALL:
        raise Unreadable("is far longer than any call")
    return round(seconds * NANOSECONDS)
