"""The traffic study: IP seconds over all in-state seconds of the quarter: (C)(1), (C)(2)."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple

from factors.files.studies import call_layouts
from factors.files.studies.call_layouts import Mapping
from factors.files.studies.results import Question, Result
from portal.tables import bulk, values
from portal.tables.days import Days
from portal.tables.layouts import plain_word
from portal.tables.sheets import Problem, Table
from portal.tables.values import Unreadable, Words

DIRECTIONS = Words(
    "originating or terminating",
    {"originating": "originating orig o origination", "terminating": "terminating term t termination"},
)
_END_USERS = Words(
    "IP or TDM", {True: "ip voip sip pjsip iax2 ivoip", False: "tdm pots pri isdn analog dahdi zap non-voip non-ip"}
)
_YES_NO = Words("yes or no", {True: "yes y true 1 ip voip", False: "no n false 0 tdm"})
_CHANNELS = {"sip": True, "pjsip": True, "iax2": True, "dahdi": False, "zap": False}

_LOST, _NO_STATE, _ELSEWHERE, _IN_STATE = range(4)
_GAP = r"[\s\pZ\pPd.,/()]*"
_PHONE = rf"""[="'\s\pZ(]*(\+? ?1)?{_GAP}[2-9][0-9]{{2}}{_GAP}[0-9]{{3}}{_GAP}[0-9]{{4}}([.,]0+)?["\s\pZ]*""".replace(
    "'", "''"
)
_CLOCK = """WHEN regexp_full_match({0}, '[0-9]{{1,4}}:[0-5][0-9]:[0-5][0-9](\\.[0-9]{{1,6}})?')
    THEN epoch_us({0}::INTERVAL)"""


class _Group(NamedTuple):
    """Rows that are alike in all that matters. `cells` holds what Python has yet to read."""

    cells: dict[str, str]
    place: int
    """The worse of the two numbers' places."""
    rows: int
    millionths: int | None
    """None when SQL could not read the duration."""


def _digits(cell: str) -> str:
    return f"CASE WHEN strlen({cell}) = 10 AND {cell} >= '2' THEN try_cast({cell} AS BIGINT) END AS {cell}_digits"


def _place(cell: str) -> str:
    # The cast also reads 4.0455E+09. Any such number ends in zeros, and goes on to the patterns.
    return f"""CASE
        WHEN {cell}_digits % 100 > 0 AND {cell}_digits > 2000000000 THEN $places[{cell}_digits // 10000000]
        WHEN regexp_full_match({cell}, '\\([2-9][0-9]{{2}}\\) ?[0-9]{{3}}-[0-9]{{4}}')
            THEN $places[substring({cell}, 2, 3)::INTEGER]
        WHEN regexp_full_match({cell}, '{_PHONE}')
            THEN $places[regexp_extract({cell}, '[2-9][0-9]{{2}}')::INTEGER]
        WHEN regexp_full_match({cell}, '1?[2-9]([,. ][0-9]{{3}}){{3}}')
            THEN $places[left(regexp_replace({cell}, '^1|\\D', '', 'g'), 3)::INTEGER]
        WHEN regexp_full_match({cell}, '\\s*{values.LOST_NUMBER}\\s*') AND length(trim({cell})) > 4 THEN {_LOST}
        ELSE {_NO_STATE} END"""


class CallStudy:
    """One file. `direction` is that of the calls for which the file gives none."""

    def __init__(self, table: Table, question: Question, *, direction: str, mapping: Mapping | None = None) -> None:
        self.table, self.question, self.direction, self.mapping = table, question, direction, mapping
        self.duration = next(name for name in ("seconds", "minutes", "duration") if name in table.positions)
        self.unit = 60 if self.duration == "minutes" else 1
        # The calling end user is the Company's on an originating call, and the carrier's on a terminating one.
        calling = question.by_company == (direction == "originating")
        candidates: list[str] = ["end_user", "is_voip", "channel" if calling else "destination_channel"]
        self.end_user = next(name for name in candidates if name in table.positions)
        self.readers: dict[str, Callable[[str], Any]] = {}

    def add_to(self, result: Result, watch: bulk.Watch | None = None) -> None:
        with bulk.bulk(self.table, watch) as engine:
            groups = self._groups(engine)
            rejected = engine.misfits
        starts = Counter[str]()
        for group in groups:
            starts[group.cells["start"]] += group.rows
        days = Days(starts, self.question.zone)
        self.readers = self._readers(days)
        bad: dict[str, set[str]] = {}
        for group in groups:
            read = self._read(group, bad)
            if read is None:
                rejected += group.rows
            else:
                self._count(group, read, result)
        result.outcomes["rejected"] += rejected
        result.notes += days.notes(self.table.labels["start"])
        result.listers.append((self.table.sheet.name, lambda: islice(self._rejects(bad), rejected)))

    def _groups(self, engine: bulk.Bulk) -> list[_Group]:
        question, columns = self.question, self.table.positions
        states = (question.area_codes.states.get(str(code)) for code in range(1, 1000))
        places = [
            _NO_STATE if state is None else _IN_STATE if state == question.state else _ELSEWHERE for state in states
        ]
        parameters: dict[str, object] = {"places": places}
        keys: dict[str, str] = {
            "start": f"CASE WHEN iso_day IS NULL THEN {bulk.day_key('start')} END",
            self.duration: f'CASE WHEN length_ IS NULL THEN "{self.duration}" END',
            self.end_user: f"split_part({self.end_user}, '/', 1)" if "channel" in self.end_user else self.end_user,
            **{
                name: f"CASE WHEN {name}_place = {_LOST} THEN {name} END"
                for name in ("calling_number", "called_number")
            },
            **{name: name for name in ("direction", "cic", "disposition") if name in columns},
        }
        if mapping := self.mapping:
            for name, wanted, yes, no in (
                ("end_user", mapping.ip_values, "IP", "TDM"),
                ("direction", mapping.originating_values, "originating", "terminating"),
            ):
                if wanted and name in columns:
                    parameters[name] = call_layouts.pattern(wanted)
                    keys[name] = (
                        f"CASE WHEN regexp_full_match(trim({name}), ${name}) THEN '{yes}' WHEN trim({name}) > '' THEN"
                        f" '{no}' END"
                    )
        duration = f'"{self.duration}"'
        length = bulk.millionths(duration, self.table, unit=self.unit, also=_CLOCK.format(duration))
        engine.group(
            f"""SELECT least(calling_number_place, called_number_place), length_ > 0, count(*), sum(length_), iso_day,
                {", ".join(keys.values())}
            FROM (SELECT *, {length} AS length_, {_place("calling_number")} AS calling_number_place,
                {_place("called_number")} AS called_number_place, {bulk.iso_day("start")} AS iso_day
                FROM (SELECT *, {_digits("calling_number")}, {_digits("called_number")} FROM cells))
            GROUP BY ALL""",
            parameters,
        )
        return [
            _Group(
                {name: str(cell or "") for name, cell in zip(keys, [day or start, *cells], strict=True)},
                place,
                rows,
                total,
            )
            for place, _, rows, total, day, start, *cells in engine.fetch("FROM groups")
        ]

    def _readers(self, days: Days) -> dict[str, Callable[[str], Any]]:
        end_users: dict[str, Callable[[str], Any]] = {"end_user": _END_USERS.read, "is_voip": _YES_NO.read}
        readers: dict[str, Callable[[str], Any]] = {
            "start": days.read,
            "calling_number": values.identifier,
            "called_number": values.identifier,
            self.duration: partial(values.seconds, decimal_comma=self.table.decimal_comma, unit=self.unit),
            self.end_user: end_users.get(self.end_user, lambda text: _CHANNELS.get(plain_word(text))),
            "direction": partial(DIRECTIONS.read, blank=self.direction),
            "cic": _cic,
            "disposition": lambda text: plain_word(text) == "answered",
        }
        return {name: cache(read) for name, read in readers.items()}

    def _read(self, group: _Group, bad: dict[str, set[str]]) -> dict[str, Any] | None:
        read: dict[str, Any] = {"direction": self.direction, "cic": "", "disposition": True}
        for name, text in group.cells.items():
            if name == self.duration and group.millionths is not None:
                read["seconds"] = Decimal(group.millionths) / bulk.MILLIONTHS
                continue
            try:
                read[name] = self.readers[name](text)
            except Unreadable:
                bad.setdefault(name, set()).add(text)
                return None
        if group.millionths is None:
            read["seconds"] = read[self.duration] * group.rows
        return read

    def _count(self, group: _Group, read: dict[str, Any], result: Result) -> None:
        question, is_ip = self.question, read[self.end_user]
        day: date = read["start"]
        assert question.quarter
        covered = read["direction"] in question.directions and (
            read["direction"] == "terminating" or question.originating_from <= day
        )
        if not question.quarter.first_day <= day <= question.quarter.last_day:
            outcome = "outside_quarter"
        elif not read["seconds"] or not read["disposition"]:
            outcome = "unanswered"
        elif not covered or is_ip is None or (read["cic"] and question.cics and read["cic"] not in question.cics):
            outcome = "other_traffic"
        elif group.place != _IN_STATE:
            outcome = "not_intrastate" if group.place == _ELSEWHERE else "unknown_jurisdiction"
        else:
            result.count(day, is_ip, read["seconds"], group.rows)
            return
        result.outcomes[outcome] += group.rows

    def _rejects(self, bad: dict[str, set[str]]) -> Iterator[Problem]:
        mapped = {"end_user", *["direction"] * bool(self.mapping.originating_values)} if self.mapping else set()
        for row in bulk.suspects(self.table, bad):
            try:
                for name, read in self.readers.items():
                    if not (name in mapped and row.text(name)):
                        row.read(name, read)
            except Problem as problem:
                yield problem


def _cic(text: str) -> str:
    with suppress(Unreadable):
        return values.digits(text, 4, "a CIC", shortest=1)
    return text.strip()
