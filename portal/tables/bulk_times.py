"""Times in SQL, in the shapes that a column's sample shows. Any other cell is NULL, and is left to `days`."""

import re
from collections import Counter
from datetime import date, datetime, time, timedelta, tzinfo

from portal.deadlines import FIRST_DAY, LAST_DAY
from portal.tables.bulk import MILLIONTHS, Scan
from portal.tables.days import SERIAL_ZERO, Days, Moment
from portal.tables.values import Unreadable

_ZERO = datetime.combine(date(1970, 1, 1), time())
_MOST_SHAPES = 6
_REACH = timedelta(days=200)
"""How far from the middle of the sample the changes of the clocks are worked out."""
_DAY, _STEP = timedelta(days=1), timedelta(minutes=15)


class Times:
    """`microseconds` is SQL for what `days.local` gives, since 1970. It reads `columns`, which go in a subquery."""

    def __init__(
        self, scan: Scan, cell: str, sample: Counter[str], days: Days, name: str, *, needs_time: bool = False
    ) -> None:
        self._days = days
        shapes = Counter[tuple[str, tzinfo | None, bool]]()
        written = []
        for text, rows in sample.items():
            try:
                moment = days.moment(text)
            except Unreadable:
                continue
            if moment.has_time or not needs_time:
                shapes[moment.shape or _number_shape(text), moment.written.tzinfo, moment.has_time] += rows
                written.append(moment.written.replace(tzinfo=None))
        parsers: dict[tuple[tzinfo | None, bool], list[str]] = {}
        for (shape, zone, has_time), _ in shapes.most_common(_MOST_SHAPES):
            if shape:
                parsers.setdefault((zone, has_time), []).append(_parser(scan, cell, shape))
        self.columns: dict[str, str] = {}
        moved = []
        for (zone, has_time), alike in parsers.items():
            column = f"{name}_{len(self.columns)}"
            self.columns[column] = f"coalesce({', '.join(alike)})"
            moved.append(self._moved(column, zone, has_time, sorted(written)[len(written) // 2]))
        self.microseconds = f"coalesce({', '.join(moved)})" if moved else "NULL::BIGINT"

    def _moved(self, column: str, zone: tzinfo | None, has_time: bool, middle: datetime) -> str:
        """From the clock that the cells were written by to the one that is wanted."""

        def shift(at: datetime) -> timedelta:
            return self._days.local(Moment(at.replace(tzinfo=zone), has_time)) - at

        def state(at: datetime) -> object:
            """Two zones that change their clocks on one night differ for some hours, and then no longer."""
            return shift(at), at.replace(tzinfo=zone or self._days.written_in).utcoffset()

        earliest, latest = datetime.combine(FIRST_DAY, time()), datetime.combine(LAST_DAY, time())
        if zone is None and not (has_time and self._days.moves_times):
            return f"CASE WHEN {column} BETWEEN {_micros(earliest)} AND {_micros(latest)} THEN {column} END"
        at = max(earliest, datetime.combine(middle, time()) - _REACH)
        last = min(latest, at + 2 * _REACH)
        branches = [f"WHEN {column} < {_micros(at)} THEN NULL"]
        while at < last:
            before, microseconds = state(at), shift(at) // timedelta(microseconds=1)
            while at < last and state(at + _DAY) == before:
                at += _DAY
            while at < last and state(at) == before:
                at += _STEP
            branches.append(f"WHEN {column} < {_micros(at)} THEN {column} + {microseconds}")
        return f"CASE {' '.join(branches)} END"


def _micros(at: datetime) -> int:
    return (at - _ZERO) // timedelta(microseconds=1)


def _number_shape(text: str) -> str:
    if re.fullmatch(r"\d{5}\.\d+", text):
        return "serial"
    return {10: "seconds", 13: "milliseconds"}.get(len(text.partition(".")[0]), "") if text[:10].isdigit() else ""


def _parser(scan: Scan, cell: str, shape: str) -> str:
    if shape == "seconds":
        # A cast also reads 1.7829E+09, which has lost its digits.
        return f"""CASE WHEN strlen({cell}) = 10 AND {cell} BETWEEN '10' AND '1:' THEN try_cast({cell} AS UINTEGER)
            WHEN regexp_full_match({cell}, '1[0-9]{{9}}\\.[0-9]+') THEN left({cell}, 10)::UINTEGER
            END::BIGINT * {MILLIONTHS}"""
    if shape == "milliseconds":
        return f"CASE WHEN regexp_full_match({cell}, '1[0-9]{{12}}') THEN {cell}::BIGINT * 1000 END"
    if shape == "serial":
        seconds = f"round(({cell}::DOUBLE - {(_ZERO.date() - SERIAL_ZERO).days}) * 86400)::BIGINT"
        return f"CASE WHEN regexp_full_match({cell}, '4[0-9]{{4}}\\.[0-9]*[1-9]') THEN {seconds} * {MILLIONTHS} END"
    return f"epoch_us(try_strptime({cell}, {scan.bind(shape.replace('%f', '%n'))}))"
