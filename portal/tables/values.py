"""Cells as people and spreadsheets write them. Each reader returns the value or says what it expected."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import TypeVar

_T = TypeVar("_T")
LOST_NUMBER = r"[0-9]([.,][0-9]+)?[eE]\+?[0-9]+"
_LOST = "was cut short by a spreadsheet, so its digits are lost. Format the column as text and export it again"
_SIGNS = re.compile(r"(?i)^(us)?\$|^usd|usd$|\$$")
_POINT = re.compile(r"(\d+|[1-9]\d{0,2}(,\d{3})+)?(\.\d*)?([eE]-\d{1,2})?", re.ASCII)
_COMMA = re.compile(r"(\d+|[1-9]\d{0,2}(\.\d{3})+)?(,\d*)?([eE]-\d{1,2})?", re.ASCII)
_SPACED = re.compile(r"(?<=\d)[ \xa0\u202f](?=\d{3}(?!\d))")
_ERROR = re.compile(r"(?i)#N/A|#[A-Z][A-Z/0_ ]*[!?]|#{3,}|#GETTING_DATA")
_NOTHING = re.compile(r"(?i)|null|\\N|n/?a|none|'?0+(\.0+)?")
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d{1,6})?)", re.ASCII)


class Unreadable(ValueError):
    """The message completes a sentence whose subject is the cell."""


def plain_word(text: str) -> str:
    """`Calling Number`, `calling_number` and `CallingNumber` are one word."""
    return re.sub(r"[\W_]", "", text.casefold())


def readable_by(reader: Callable[[str], object]) -> Callable[[str], bool]:
    """A test of whether the reader takes a text."""

    def is_readable(text: str) -> bool:
        try:
            reader(text)
        except Unreadable:
            return False
        return True

    return is_readable


def require_no_error(text: str) -> str:
    """A spreadsheet's error is never a value, and never a blank."""
    if text.startswith("#") and _ERROR.fullmatch(text):
        raise Unreadable("is a spreadsheet's error, not a value. Mend the cell and save the file again")
    return text


def stands_for_blank(text: str) -> bool:
    """What databases write for a missing phone number or CIC. In any other column it is a value."""
    return _NOTHING.fullmatch(text.strip()) is not None


def number(
    text: str, *, decimal_comma: bool = False, places: int = 6, what: str = "a number such as 1234.5"
) -> Decimal:
    """Zero or more, and under a trillion."""
    digits = _SPACED.sub("", _SIGNS.sub("", text.strip().removeprefix("'")).strip()).removeprefix("+")
    if re.fullmatch(LOST_NUMBER, digits):
        raise Unreadable(_LOST)
    if re.match(r"[-−(]\$?[\d.,]*\d", digits):
        raise Unreadable("is negative")
    as_point, as_comma = _POINT.fullmatch(digits), decimal_comma and _COMMA.fullmatch(digits)
    if not (as_point or as_comma) or not re.match(r"[.,]?\d", digits):
        raise Unreadable(f"is not {what}")
    if as_point and as_comma and "." in digits:
        raise Unreadable(
            "could hold a decimal point or a thousands mark in a file with semicolons. Use a decimal comma"
        )
    value = Decimal(digits.replace(".", "").replace(",", ".") if as_comma else digits.replace(",", ""))
    if value >= 10**12:
        raise Unreadable("is too large: the limit is 12 digits")
    if value != round(value, places):
        raise Unreadable(f"has more than {places} decimal places" if places else "is not a whole number")
    return value


def is_number(text: str) -> bool:
    """With either decimal mark, for telling what a column holds."""
    return re.fullmatch(r"(?i)['$ ]*(us)?[$+ ]*[\d.,\s]*\d[.]?(e-\d+)?[$ ]*(usd)?", text) is not None


def percent(text: str, *, decimal_comma: bool = False) -> Decimal:
    value = number(text.strip().removesuffix("%"), decimal_comma=decimal_comma, what="a percentage such as 40")
    if 0 < value < 1 and "%" not in text:
        raise Unreadable(f"could mean {value}% or {(value * 100).normalize():f}%. Write it with a % sign")
    return value


def seconds(text: str, *, decimal_comma: bool = False, unit: int = 1) -> Decimal:
    """A duration. A plain number is in units of `unit` seconds."""
    if clock := _CLOCK.fullmatch(text.strip()):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + Decimal(clock[3].replace(",", "."))
    return unit * number(text, decimal_comma=decimal_comma, places=16, what="a duration such as 600 or 0:10:00")


def one_line(text: str) -> str:
    line = " ".join(unicodedata.normalize("NFC", text).split())
    if not line.isprintable():
        raise Unreadable("holds a control character")
    return line


def identifier(text: str) -> str:
    """A code without what a spreadsheet adds to one: `="0288"`, `'0288` and `288.0` are `0288`, `0288` and `288`."""
    code = re.sub(r"^[='\"]+|\"$|(?<=\d)[.,]0+$", "", text.strip()).upper()
    if len(code) > 4 and re.fullmatch(LOST_NUMBER, code):
        raise Unreadable(_LOST)
    return code


def digits(text: str, length: int, what: str, *, shortest: int) -> str:
    """A code of digits, with its leading zeros put back."""
    code = identifier(text)
    if not (code.isascii() and code.isdigit() and shortest <= len(code) <= length):
        raise Unreadable(f"is not {what} of {length} digits")
    return code.zfill(length)


class Words(dict[str, _T]):
    """Values that are written as one of a few words, in any case and spacing."""

    def __init__(self, expected: str, spellings: Mapping[_T, str]) -> None:
        super().__init__({plain_word(word): value for value, words in spellings.items() for word in words.split()})
        self.expected = expected

    def read(self, text: str, blank: _T | None = None) -> _T:
        if not text.strip() and blank is not None:
            return blank
        try:
            return self[plain_word(re.sub(r"\.0+$", "", text.strip()))]
        except KeyError:
            raise Unreadable(f"is not {self.expected}") from None
