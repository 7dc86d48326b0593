"""What a user has said about how to read a table."""

from collections.abc import Iterable
from collections.abc import Mapping as AnyMapping
from dataclasses import asdict, dataclass, field
from typing import Any

from portal.formats import quoted
from portal.refusals import Refused

ANY_TABLE = "*"
"""In place of a signature: a command's flags are about every table in its files."""
_LONGEST_PATTERN, _MOST_STARS = 200, 3


@dataclass(frozen=True)
class Mapping:
    """Whatever it leaves unsaid is worked out from the file."""

    layout: str = ""
    columns: dict[str, int | str | None] = field(default_factory=dict)
    """By field: a position from 0, a header's name, or None for no column."""
    has_header: bool | None = None
    zone: str = ""
    unit: str = ""
    patterns: dict[str, list[str]] = field(default_factory=dict)
    """The values that have some meaning, such as `ip`. A `*` stands for any text."""
    left_out: bool = False
    left_out_parts: tuple[str, ...] = ()
    """Sheets and zip members, by name."""

    def as_stored(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_stored(cls, stored: AnyMapping[str, Any]) -> "Mapping":
        if "positions" in stored:
            return _of_calls(stored)
        return cls(**{**stored, "left_out_parts": tuple(stored.get("left_out_parts", ()))})


def checked_patterns(typed: Iterable[str]) -> list[str]:
    """Values to match, each once."""
    patterns = list(dict.fromkeys(filter(None, (" ".join(text.split()) for text in typed))))
    for pattern in patterns:
        if len(pattern) > _LONGEST_PATTERN or pattern.count("*") > _MOST_STARS:
            limits = f"{_LONGEST_PATTERN} characters, of which {_MOST_STARS} can be a *"
            raise Refused(f"The pattern {quoted(pattern)} is too long: the limit is {limits}.")
    return patterns


Mappings = AnyMapping[str, Mapping]
"""By the signature of the tables that each is about."""


def from_stored(stored: AnyMapping[str, Any]) -> dict[str, Mapping]:
    return {signature: Mapping.from_stored(each) for signature, each in stored.items()}


def as_stored(mappings: Mappings) -> dict[str, Any]:
    return {signature: mapping.as_stored() for signature, mapping in mappings.items()}


def _of_calls(stored: AnyMapping[str, Any]) -> Mapping:
    """The first release mapped call detail alone, and named the column of the length after its unit."""
    columns: dict[str, int | str | None] = {"direction": None, "cic": None, **stored["positions"]}
    unit = "minutes" if "minutes" in columns else "seconds"
    columns["length"] = columns.pop(unit if unit in columns else "duration")
    patterns = {"ip": stored["ip_values"], "originating": stored.get("originating_values", [])}
    return Mapping("call-detail", columns, stored["has_header"], unit=unit, patterns=patterns)
