"""Dates and times as people, spreadsheets and switches write them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from portal.deadlines import FIRST_DAY, LAST_DAY
from portal.tables.values import Unreadable
from portal.tables.zones import OFFSET, read_offset

_MINUTES_ON = r":[0-5][0-9](:[0-5][0-9]([.,][0-9]+)?)?"
TIME = rf"((0?[1-9]|1[0-2]){_MINUTES_ON} ?[AaPp]\.?[Mm]\.?|([01]?[0-9]|2[0-3]){_MINUTES_ON})"
"""A time of day, as both Python and DuckDB read a pattern."""

_FRACTION = r"(?:[.,](?P<fraction>\d+))?"
_CLOCK = rf"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d){_FRACTION})?(?: ?(?P<half>[ap]\.?m\.?))?"
_PACKED_CLOCK = rf"(?P<hour>\d\d)(?P<minute>\d\d)(?:(?P<second>\d\d){_FRACTION})?"
_ZONE = rf"(?: ?(?P<zone>{OFFSET}))?"
_THEN_TIME = rf"(?:(?:,? |T){_CLOCK}{_ZONE})?"
_WEEKDAY = r"(?:(?P<weekday>(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*),? )?"
_YEAR, _MONTH_NAME = r"(?P<year>\d{4}|\d\d)", r"(?P<month>[a-z]{3,9})\.?"
_IN_NUMBERS = re.compile(rf"(?P<month>\d\d?)(?P<mark>[/.-])(?P<day>\d\d?)(?P=mark){_YEAR}", re.ASCII)
_FORMS = [
    re.compile(form, re.ASCII | re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})[/.-](?P<month>\d\d?)[/.-](?P<day>\d\d?)" + _THEN_TIME,
        _IN_NUMBERS.pattern + _THEN_TIME,
        rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d)(?:\.0+|[ T]?{_PACKED_CLOCK}{_ZONE})?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)" + _THEN_TIME,
        rf"{_WEEKDAY}(?P<day>\d\d?)[ /-]?{_MONTH_NAME},?[ /-]?{_YEAR}{_THEN_TIME}",
        rf"{_WEEKDAY}{_MONTH_NAME}[ -](?P<day>\d\d?),?[ -]{_YEAR}{_THEN_TIME}",
        rf"{_WEEKDAY}{_MONTH_NAME} (?P<day>\d\d?) {_CLOCK}{_ZONE} (?P<year>\d{{4}})",
        rf"{_CLOCK}{_ZONE} (?P<year>\d{{4}})-(?P<month>\d\d)-(?P<day>\d\d)",
    )
]
_MONTH_FORMS = [
    re.compile(form, re.ASCII | re.IGNORECASE)
    for form in (
        rf"{_MONTH_NAME},?[ /-]?(?P<year>\d{{4}})",
        r"(?P<year>\d{4})[ /-](?P<month>\d\d?|[a-z]{3,9})",
        r"(?P<month>\d\d?)[/-](?P<year>\d{4})",
    )
]
EPOCH = r"1[0-9]{9}([0-9]{3})?"
"""Seconds or milliseconds since 1970, from 2001 to 2033. No phone number of ten digits starts with a 1."""
_EPOCH = re.compile(rf"({EPOCH})(?:\.\d+)?", re.ASCII)
_SERIAL = re.compile(r"(\d{5})([.,]\d+)?", re.ASCII)
SERIAL_ZERO = date(1899, 12, 30)
LAST_SERIAL = 50099
"""In 2037. Later five-digit numbers are far more likely a month, a day and a year."""
_MONTHS = "january february march april may june july august september october november december"
_EXPECTED = "is not a date such as 2026-07-01 or 7/1/2026"
_DIRECTIVES = {"day": "%d", "minute": "%M", "second": "%S", "fraction": "%f", "half": "%p"}


@dataclass(frozen=True)
class Moment:
    written: datetime
    """With a zone only if the cell gives an offset."""
    has_time: bool = False
    has_seconds: bool = False
    shape: str = ""
    """A `strptime` format for cells that are written alike, if one serves."""


class Days:
    """Reads one column of dates. Numbers are month-first, unless more rows prove the column to be day-first."""

    def __init__(self, column: Mapping[str, int], zone: tzinfo | None = None, written_in: tzinfo | None = None) -> None:
        """`column` is how many rows hold each text. `zone` is the one whose days are wanted.

        `written_in` is that of the times that give no offset, if it is another.
        """
        self._zone, self.written_in = zone, written_in
        month_first = day_first = 0
        self._holds_serials = False
        for text, rows in column.items():
            if numbers := _IN_NUMBERS.match(text.strip()):
                first, second = int(numbers["month"]), int(numbers["day"])
                if first <= 12 < second <= 31:
                    month_first += rows
                elif second <= 12 < first <= 31:
                    day_first += rows
            elif serial := _SERIAL.fullmatch(text.strip()):
                self._holds_serials |= int(serial[1]) <= LAST_SERIAL and not _could_be_month_day_year(serial)
        self.day_first = day_first > month_first
        self.order_is_proved = bool(month_first or day_first)

    @property
    def moves_times(self) -> bool:
        """Whether a time with no offset is in another zone than the one that is wanted."""
        return self.written_in is not None and self.written_in != self._zone

    def notes(self, label: str) -> list[str]:
        if not self.day_first:
            return []
        return [f"The dates in column “{label}” proved to be day-first, and were read so throughout."]

    def read(self, text: str, zone: tzinfo | None = None) -> date:
        """The day in `zone`, or else in the column's own. With neither, it is the day as written."""
        return self.local(self.moment(text), zone).date()

    def local(self, moment: Moment, zone: tzinfo | None = None) -> datetime:
        """What a clock in the zone showed at that moment."""
        written, zone = moment.written, zone or self._zone
        if written.tzinfo is None and moment.has_time:
            written = written.replace(tzinfo=self.written_in)
        if written.tzinfo and zone:
            written = written.astimezone(zone)
        return written.replace(tzinfo=None)

    def moment(self, text: str) -> Moment:
        text = _tidy(text)
        try:
            moment = self._moment(text)
        except Unreadable:
            raise
        except (ValueError, OverflowError):
            order = ", with the day first as elsewhere in its column" if self.day_first else ""
            raise Unreadable(_EXPECTED + order) from None
        if not FIRST_DAY <= moment.written.date() <= LAST_DAY:
            raise Unreadable(f"is not a date from {FIRST_DAY.year} to {LAST_DAY.year}")
        return moment

    def _moment(self, text: str) -> Moment:
        if epoch := _EPOCH.fullmatch(text):
            seconds, milliseconds = int(epoch[1][:10]), int(epoch[1][10:] or "0")
            return Moment(datetime.fromtimestamp(seconds, UTC) + timedelta(milliseconds=milliseconds), True, True)
        if serial := _SERIAL.fullmatch(text):
            return self._serial(serial)
        for form in _FORMS:
            if match := form.fullmatch(text):
                return self._written(match)
        raise ValueError

    def _serial(self, serial: re.Match[str]) -> Moment:
        """A spreadsheet's count of days, with the time of day as its fraction."""
        if int(serial[1]) > LAST_SERIAL or (_could_be_month_day_year(serial) and not self._holds_serials):
            raise Unreadable(
                "could be a month, a day and a year without their marks, or a spreadsheet's count of days."
                " Write it as 2026-07-01"
            )
        seconds = round(float(f"0.{serial[2][1:]}") * 86_400) if serial[2] else 0
        written = datetime.combine(SERIAL_ZERO, time()) + timedelta(days=int(serial[1]), seconds=seconds)
        return Moment(written, has_time=seconds > 0, has_seconds=seconds % 60 > 0)

    def _written(self, match: re.Match[str]) -> Moment:
        parts = match.groupdict()
        year, month, day = int(parts["year"]), _month(parts["month"]), int(parts["day"])
        is_swapped = bool(parts.get("mark")) and self.day_first
        is_unsure = parts.get("mark") == "." and not self.order_is_proved
        if is_swapped:
            month, day = day, month
        if is_unsure and month != day:
            raise Unreadable("could be day-first or month-first. Write it as 2026-07-01")
        if len(parts["year"]) == 2:
            year = FIRST_DAY.year + (year - FIRST_DAY.year) % 100
        written = datetime.combine(date(year, month, day), _time_of_day(parts))
        shape = "" if is_unsure else _shape(match, is_swapped)
        return Moment(written, parts["hour"] is not None, parts["second"] is not None, shape)


def read_month(text: str) -> date | None:
    """The first day of a month that is written alone, as `Jul 2026` or `2026-07`. None for any other text."""
    for form in _MONTH_FORMS:
        if match := form.fullmatch(_tidy(text)):
            try:
                first = date(int(match["year"]), _month(match["month"]), 1)
            except ValueError:
                return None
            return first if FIRST_DAY <= first <= LAST_DAY else None
    return None


def is_time_of_day(text: str) -> bool:
    return re.fullmatch(rf"(?:{TIME})(?: ?(?i:{OFFSET}))?", _tidy(text)) is not None


def is_date(text: str) -> bool:
    """Whether it is a date in either order, for telling what a column holds."""
    try:
        Days({text: 1}).moment(text)
    except Unreadable:
        return _IN_NUMBERS.match(text) is not None
    return True


def _tidy(text: str) -> str:
    return " ".join(text.strip().removeprefix("'").split())


def _could_be_month_day_year(serial: re.Match[str]) -> bool:
    """As `41526` could be April 15, 2026."""
    return not serial[2] and 1 <= int(serial[1][1:3]) <= 31 and int(serial[1][3:]) <= 37


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    beginnings = [name[: len(text)] for name in _MONTHS.split()]
    return beginnings.index(text.lower()) + 1


def _time_of_day(parts: Mapping[str, str | None]) -> time:
    hour, half, zone = int(parts["hour"] or 0), (parts.get("half") or "").lower(), parts["zone"]
    if half:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if half.startswith("p") else 0)
    microseconds = int((parts["fraction"] or "").ljust(6, "0")[:6])
    offset = timezone(read_offset(zone)) if zone else None
    return time(hour, int(parts["minute"] or 0), int(parts["second"] or 0), microseconds, offset)


def _shape(match: re.Match[str], is_swapped: bool) -> str:
    """The cell with each of its parts replaced by that part's `strptime` directive. An offset stays as it is."""
    parts = match.groupdict()
    directives = {**_DIRECTIVES, "year": "%Y" if len(parts["year"]) == 4 else "%y"}
    directives["hour"] = "%I" if parts.get("half") else "%H"
    directives["weekday"] = "%a" if len(parts.get("weekday") or "") == 3 else "%A"
    directives["month"] = "%m" if parts["month"].isdigit() else "%b"
    if parts["month"].isalpha() and len(parts["month"]) > 3:
        directives["month"] = "%B"
    if is_swapped:
        directives["month"], directives["day"] = "%d", "%m"
    shape = match.string
    present = [name for name in directives if parts.get(name)]
    for name in sorted(present, key=match.start, reverse=True):
        shape = shape[: match.start(name)] + directives[name] + shape[match.end(name) :]
    return shape
