"""How numbers, days and times are written, the same on a page, in mail and in a PDF."""

from datetime import date, datetime, tzinfo
from decimal import Decimal


def plain(number: Decimal) -> str:
    """Every significant digit and no more: 46, 37.69."""
    text = f"{number:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def dollars(amount: Decimal) -> str:
    return f"{'−' * (amount < 0)}${amount.copy_abs():,.2f}"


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
    return f"{name} {percent(pvuc)}" + ("" if pvuc3 is None else f", PVUC3 {percent(pvuc3)}")


def long_date(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def local_time(moment: datetime, zone: tzinfo, *, seconds: bool = False) -> str:
    local = moment.astimezone(zone)
    time = f"{local.hour % 12 or 12}:{local:%M}" + (f":{local:%S}" if seconds else "")
    return f"{long_date(local)}, {time} {'a.m.' if local.hour < 12 else 'p.m.'} {local.tzname()}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(text: str) -> str:
    """What a user typed, short enough to stand in a message."""
    text = "".join(char if char.isprintable() else " " for char in text[:61])
    return f"“{text if len(text) <= 60 else text[:57] + '...'}”"
