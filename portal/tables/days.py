"""Dates as people and spreadsheets write them."""

import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta, timezone, tzinfo

from portal.deadlines import FIRST_DAY, LAST_DAY
from portal.tables.values import Unreadable

_REST = r":[0-5][0-9](:[0-5][0-9]([.,][0-9]+)?)?"
TIME = rf"((0?[1-9]|1[0-2]){_REST} ?[AaPp]\.?[Mm]\.?|([01]?[0-9]|2[0-3]){_REST})"
"""A time of day, as both Python and DuckDB read a pattern."""

_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "cst": -6,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
}
_MOMENT = re.compile(rf"(?P<day>.+?)(,? +|T)(?P<time>{TIME}) ?(?P<zone>[+-]\d\d(:?[0-5]\d)?|{'|'.join(_ZONES)})?", re.I)
_MONTHS = "january february march april may june july august september october november december"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_NUMBERS = re.compile(rf"(?P<m>\d\d?)(?P<mark>[/.-])(?P<d>\d\d?)(?P=mark){_YEAR}", re.ASCII)
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        r"(?P<y>\d{4})[/.-](?P<m>\d\d?)[/.-](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(\.0+|[ T]?([01]\d|2[0-3])[0-5]\d[0-5]\d)?",
        rf"(?P<d>\d\d?)[ /-]?(?P<m>[A-Za-z]{{3,9}})\.?,?[ /-]?{_YEAR}",
        rf"(?P<m>[A-Za-z]{{3,9}})\.?[ -](?P<d>\d\d?),?[ -]{_YEAR}",
    )
]
_SERIAL = re.compile(r"(\d{5})([.,]\d+)?", re.ASCII)
_SERIAL_ZERO = date(1899, 12, 30)
_EXPECTED = "is not a date such as 2026-07-01 or 7/1/2026"


class Days:
    """Reads one column of dates. Numbers are month-first, unless more rows prove the column to be day-first."""

    def __init__(self, column: Mapping[str, int], zone: tzinfo | None = None) -> None:
        """`column` is how many rows hold each text. With no `zone`, a time's offset is ignored."""
        pairs = [(match, rows) for text, rows in column.items() if (match := _NUMBERS.match(text.strip()))]
        self._month_first = sum(rows for match, rows in pairs if int(match["m"]) <= 12 < int(match["d"]) <= 31)
        self.day_first = self._month_first < sum(
            rows for match, rows in pairs if int(match["d"]) <= 12 < int(match["m"]) <= 31
        )
        self._zone = zone

    def notes(self, label: str) -> list[str]:
        return [f"The dates in column “{label}” proved to be day-first, and were read so throughout."] * self.day_first

    def read(self, text: str) -> date:
        text = " ".join(text.removeprefix("'").split())
        moment = _MOMENT.fullmatch(text)
        try:
            day = self._day(moment["day"] if moment else text)
            if not FIRST_DAY <= day <= LAST_DAY:
                raise Unreadable(f"is not a date from {FIRST_DAY.year} to {LAST_DAY.year}")
            return _in_zone(day, moment, self._zone) if moment and moment["zone"] and self._zone else day
        except Unreadable:
            raise
        except ValueError:
            raise Unreadable(_EXPECTED + (", with the day first as elsewhere in its column" * self.day_first)) from None

    def _day(self, text: str) -> date:
        if serial := _SERIAL.fullmatch(text):
            return _SERIAL_ZERO + timedelta(days=int(serial[1]))
        match = next(filter(None, (form.fullmatch(text) for form in (_NUMBERS, *_FORMS))), None)
        if match is None:
            raise ValueError
        year, month, day = int(match["y"]), _month(match["m"]), int(match["d"])
        if match.re is _NUMBERS and self.day_first:
            month, day = day, month
        elif match.re is _NUMBERS and match["mark"] == "." and month != day and not self._month_first:
            raise Unreadable("could be day-first or month-first. Write it as 2026-07-01")
        if len(match["y"]) == 2:
            year = FIRST_DAY.year + (year - FIRST_DAY.year) % 100
        return date(year, month, day)


def _month(text: str) -> int:
    return int(text) if text.isdigit() else [name[: len(text)] for name in _MONTHS.split()].index(text.lower()) + 1


def _in_zone(day: date, moment: re.Match[str], zone: tzinfo) -> date:
    time, offset = moment["time"].lower(), moment["zone"].lower().replace(":", "")
    hour, minute = int(time.split(":")[0]), int(time.split(":")[1][:2])
    if "m" in time:
        hour = hour % 12 + 12 * ("p" in time)
    if offset in _ZONES:
        shift = timedelta(hours=_ZONES[offset])
    else:
        shift = timedelta(hours=int(offset[:3]), minutes=int(offset[0] + (offset[3:] or "0")))
    return datetime(day.year, day.month, day.day, hour, minute, tzinfo=timezone(shift)).astimezone(zone).date()
