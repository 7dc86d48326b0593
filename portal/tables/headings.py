"""What a column's header says: a name, and perhaps a unit or a time zone."""

import re
from dataclasses import dataclass
from functools import lru_cache

from portal.tables import zones
from portal.tables.values import plain_word

_UNITS = {
    "seconds": "s sec secs second seconds billsec",
    "minutes": "min mins minute minutes mou mous",
    "milliseconds": "ms msec msecs millis millisecond milliseconds billmsec",
    "hours": "hr hrs hour hours",
    "cents": "cent cents",
    "another scale": "tenths hundreds thousands 000 000s mills ccs micros microseconds",
}
UNIT_BY_WORD = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_WORD = re.compile(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+[a-z]*")
_FILLERS = {"in", "usd", "pct", "percent", "local", "time", "h", "hh", "mm", "ss"}


@dataclass(frozen=True)
class Heading:
    label: str
    names: frozenset[str]
    """As one word each: the whole header, and the header without a unit or zone at its end."""
    words: frozenset[str]
    unit: str
    zone: str

    def suggests(self, hints: str) -> bool:
        return any(all(self._has(word) for word in hint.split("+")) for hint in hints.split())

    def _has(self, hint: str) -> bool:
        """A hint of four letters or more may also begin a longer word."""
        return hint in self.words or (len(hint) >= 4 and any(word.startswith(hint) for word in self.words))


@lru_cache(maxsize=4096)
def read_heading(cell: str) -> Heading:
    label = " ".join(cell.split())
    words = [word.lower() for word in _WORD.findall(label.replace("¢", " cents").replace("'s", ""))]
    names, rest = {plain_word(label)}, list(words)
    while len(rest) > 1 and (rest[-1] in UNIT_BY_WORD or rest[-1] in zones.BY_WORD or rest[-1] in _FILLERS):
        if rest[-1] == "time" and rest[-2] not in zones.BY_WORD and rest[-2] != "local":
            break
        rest.pop()
    names.add("".join(rest))
    # In "cents per minute", the last word is not the unit of the number.
    measure = words[: words.index("per")] if "per" in words else words
    units = [UNIT_BY_WORD[word] for word in measure if word in UNIT_BY_WORD]
    unit = "another scale" if "another scale" in units else "".join(units[-1:])
    # VoIP is one word, though its capitals part it.
    whole_words = re.findall(r"[a-z0-9]+", label.lower())
    return Heading(label, frozenset(names - {""}), frozenset(words + whole_words), unit, zone_named_in(label))


def zone_named_in(text: str) -> str:
    """As `zones.read_zone` takes it, or blank."""
    if fixed := re.search(r"(?i)\b(?:utc|gmt) ?[+-]\d\d?(?::?\d\d)?", text):
        return fixed[0]
    if named := re.search(r"\b(?:America|Pacific|Europe|US)/[A-Za-z_]+", text):
        return named[0]
    words = (word.lower() for word in _WORD.findall(text))
    return next((zones.BY_WORD[word] for word in words if word in zones.BY_WORD), "")
