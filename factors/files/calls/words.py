"""The words of call detail, and the small numbers that stand for them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from portal.tables.bulk import Scan
from portal.tables.values import Unreadable, Words, readable_by, require_no_error

_MOST_LOOKED_UP = 12


class EndUser(IntEnum):
    TDM = 0
    IP = 1
    NEITHER = 2


class Direction(IntEnum):
    """Seen from the Company."""

    ORIGINATING = 0
    TERMINATING = 1
    NEITHER = 2


_ORIGINATING, _TERMINATING = "originating orig o origination", "terminating term t termination"
_INBOUND, _OUTBOUND = "inbound incoming in", "outbound outgoing out"
_IP, _TDM = "ip voip sip pjsip iax2 ivoip", "tdm pots pri isdn analog dahdi zap non-voip non-ip"

DIRECTIONS = Words("originating or terminating", {"originating": _ORIGINATING, "terminating": _TERMINATING})
END_USERS = Words[int]("IP or TDM", {EndUser.IP: _IP, EndUser.TDM: _TDM})
YES_FOR_IP = Words[int]("yes or no", {EndUser.IP: f"yes y true 1 {_IP}", EndUser.TDM: f"no n false 0 {_TDM}"})
DISPOSITIONS = Words[int](
    "a known disposition, such as answered or busy",
    {
        True: "answered answer completed complete connected success successful normal normal-clearing ok yes y true 1",
        False: (
            "no-answer unanswered not-answered busy user-busy failed failure congestion cancel canceled cancelled"
            " missed abandoned rejected declined blocked incomplete unsuccessful unknown no n false 0"
        ),
    },
)
MILLISECONDS_IN = {"seconds": 1000, "minutes": 60_000, "milliseconds": 1}
UNITS = Words[int](
    "seconds, minutes or milliseconds",
    {1000: "s sec secs second seconds", 60_000: "min mins minute minutes mou", 1: "ms msec millis milliseconds"},
)


def inbound(*, by_company: bool) -> Direction:
    """What a call that comes in to the maker of a file is to the Company."""
    return Direction.TERMINATING if by_company else Direction.ORIGINATING


def outbound(*, by_company: bool) -> Direction:
    return inbound(by_company=not by_company)


def directions(*, by_company: bool) -> Words[int]:
    """Originating and terminating are seen from the Company, and inbound and outbound from the maker of the file."""
    spellings: dict[int, str] = {Direction.ORIGINATING: _ORIGINATING, Direction.TERMINATING: _TERMINATING}
    spellings[inbound(by_company=by_company)] += f" {_INBOUND}"
    spellings[outbound(by_company=by_company)] += f" {_OUTBOUND}"
    spellings[Direction.NEITHER] = "internal"
    return Words("originating, terminating, inbound or outbound", spellings)


def pattern(wanted: Iterable[str]) -> str:
    """Matches any of these values in any case, in Python and in DuckDB. A `*` stands for any text."""
    escaped = (re.escape(" ".join(value.split())).replace(r"\ ", " ") for value in wanted)
    choices = (re.sub(r"(\\\*)+", ".*", value) for value in escaped)
    return rf"(?is)\s*(?:{'|'.join(choices)})\s*"


@dataclass(frozen=True)
class Meanings:
    """What the values of one column mean. None is a value that cannot be read."""

    patterns: Sequence[tuple[str, int]] = ()
    words: Words[int] | None = None
    otherwise: int | None = None
    blank: int | None = None
    expected: str = ""

    def read(self, text: str) -> int:
        text = require_no_error(text.strip())
        if not text and self.blank is not None:
            return self.blank
        if self.words:
            return self.words.read(text)
        meaning = next((meaning for each, meaning in self.patterns if re.fullmatch(each, text)), self.otherwise)
        if meaning is None or not text:
            raise Unreadable(f"is not {self.expected}")
        return meaning

    def sql(self, scan: Scan, name: str) -> str:
        """As `read`. NULL leaves the cell to Python."""
        cell, seen = scan.cell(name), scan.table.sample_of(name)
        usual = [text for text, _ in seen.most_common()] if len(seen) <= _MOST_LOOKED_UP else []
        readable = filter(readable_by(self.read), dict.fromkeys([*usual, ""]))
        branches = [f"WHEN {cell} = {scan.bind(text)} THEN {int(self.read(text))}" for text in readable]
        # Blanks and a spreadsheet's errors sort before the dollar sign.
        branches.append(f"WHEN {cell} < '$' AND trim({cell}) < '$' THEN NULL")
        for each, meaning in self.patterns or self._patterns_of_words():
            branches.append(f"WHEN regexp_full_match({cell}, {scan.bind(each)}) THEN {int(meaning)}")
        return f"CASE {' '.join(branches)} ELSE {'NULL' if self.otherwise is None else int(self.otherwise)} END"

    def _patterns_of_words(self) -> list[tuple[str, int]]:
        words: dict[str, int] = self.words or {}
        return [(pattern(word for word in words if words[word] == each), each) for each in sorted(set(words.values()))]
