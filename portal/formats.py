"""How numbers, days and times are written, the same on a page, in mail and in a PDF."""

from datetime import date, datetime, tzinfo
from decimal import Decimal

_LONGEST_QUOTE = 60


def plain(number: Decimal) -> str:
    """Every significant digit and no more: 46, 37.69."""
    text = f"{number:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def dollars(amount: Decimal) -> str:
    sign = "−" if amount < 0 else ""
    return f"{sign}${amount.copy_abs():,.2f}"


def rate_in_dollars(rate: Decimal) -> str:
    """Cents at least, and every place that it has: $150.00, $0.0029."""
    whole, _, places = grouped(rate).partition(".")
    return f"${whole}.{places:0<2}"


def grouped(number: Decimal | int | str) -> str:
    """As `plain`, with commas: 10,500."""
    return f"{Decimal(plain(Decimal(number))):,f}"


def percent(number: Decimal) -> str:
    return f"{plain(number)}%"


def factor_pair(name: str, pvuc: Decimal, pvuc3: Decimal | None) -> str:
    if pvuc3 is None:
        return f"{name} {percent(pvuc)}"
    return f"{name} {percent(pvuc)}, PVUC3 {percent(pvuc3)}"


def long_date(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def days_in_words(first: date, last: date | None) -> str:
    return f"{long_date(first)} to {long_date(last)}" if last else f"From {long_date(first)}"


def local_time(moment: datetime, zone: tzinfo, *, seconds: bool = False) -> str:
    local = moment.astimezone(zone)
    time = f"{local.hour % 12 or 12}:{local:%M}"
    if seconds:
        time += f":{local:%S}"
    half_of_day = "a.m." if local.hour < 12 else "p.m."
    return f"{long_date(local)}, {time} {half_of_day} {local.tzname()}"


def count(number: int, noun: str) -> str:
    """A number with its noun: 1 day, 1,200 rows."""
    ending = "" if number == 1 else "s"
    return f"{number:,} {noun}{ending}"


def quoted(text: str) -> str:
    """What a user typed, short enough to stand in a message."""
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - 3] + "..."
    printable = "".join(char if char.isprintable() else " " for char in text)
    return f"“{printable}”"
