"""A cell's value as text, and the few number formats that change what a value means."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

NO_VALUE = "#NO VALUE!"
"""For a formula that was saved without its result."""
BUILT_IN_FORMATS = {9: "0%", 10: "0.00%", 17: "mmm-yy", 22: "m/d/yy h:mm"}
"""Those of Excel's numbered formats that matter here."""
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|AM/PM|A/P|.', re.I | re.S)
_UP_TO = re.compile(r"\[<(=?)(\d+)\]")
_SEPARATORS = "-()./:+ "


@dataclass(frozen=True)
class Format:
    is_percent: bool = False
    is_month: bool = False
    lacks_seconds: bool = False
    masks: tuple[tuple[float, str], ...] = ()
    """Patterns such as `00000-0000`, each with the largest number that it is for."""

    def text(self, value: object) -> str:
        """The value as this format means it."""
        if isinstance(value, int | float) and not isinstance(value, bool):
            if self.is_percent:
                return f"{(_decimal(value) * 100).normalize():f}%"
            mask = next((mask for largest, mask in self.masks if value <= largest), "")
            if mask and value >= 0 and value % 1 == 0:
                return _fill(mask, plain_text(value))
        text = plain_text(value)
        if isinstance(value, date):
            if self.is_month and text[8:] in ("01", "01 00:00:00"):
                return text[:7]
            if self.lacks_seconds and isinstance(value, datetime):
                return text.removesuffix(":00")
        return text


class Mark(NamedTuple):
    """A cell that calamine's value alone would misstate. Rows and columns count from 0."""

    row: int
    column: int
    meaning: Format | str
    """Its format, or the error that it holds."""


def plain_text(value: object) -> str:
    """A value as text on one line, with no regard to its format."""
    if isinstance(value, str):
        return " ".join(value.splitlines())
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{_decimal(value):f}"
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=1)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min  # noqa: DTZ901
    if isinstance(value, timedelta):
        sign = "-" if value.days < 0 else ""
        seconds = round(abs(value.total_seconds()), 3)
        return f"{sign}{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}"
    return str(value)


def read_format(code: str, *, percents: bool) -> Format | None:
    """What an Excel format code means for reading, or None if it makes no difference."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    # Quoted, escaped and bracketed tokens are longer, and are only decoration.
    signs = {token.lower() for token in sections[0] if len(token) == 1}
    if "%" in signs:
        return Format(is_percent=True) if percents else None
    if signs & set("ymdhs"):
        if signs & set("ymdhs") == {"y", "m"}:
            return Format(is_month=True)
        return Format(lacks_seconds=True) if "h" in signs and "s" not in signs else None
    masks = []
    for section in sections:
        up_to = _UP_TO.search("".join(section))
        if not up_to:
            masks.append((float("inf"), _mask(section)))
            break
        masks.append((int(up_to[2]) if up_to[1] else int(up_to[2]) - 1, _mask(section)))
    return Format(masks=tuple(masks)) if any(mask for _, mask in masks) else None


def _decimal(value: float) -> Decimal:
    """A spreadsheet keeps 15 digits. The rest is noise from binary arithmetic."""
    return Decimal(f"{value:.15g}")


def _mask(section: list[str]) -> str:
    """Empty unless the section pads a whole number with zeros. Words and currency signs are left off."""
    if section.count("0") < 2 or set(section) & set(".,Ee?"):
        return ""
    mask = ""
    for token in section:
        literal = token.strip('"').removeprefix("\\")
        if token in ("0", "#") or not literal.strip(_SEPARATORS):
            mask += literal
    return mask.strip()


def _fill(mask: str, digits: str) -> str:
    """Digits go in from the right, and the first place takes all that are left over."""
    first = min(mask.index(sign) for sign in "0#" if sign in mask)
    text = ""
    for place in reversed(range(len(mask))):
        if mask[place] not in "0#":
            text = mask[place] + text
            continue
        taken = digits if place == first else digits[-1:]
        digits = digits.removesuffix(taken)
        text = (taken or mask[place].strip("#")) + text
    return text
