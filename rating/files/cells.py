"""Reading an element's name and a rate, as a file or a form gives them."""

import re
from decimal import Decimal

from portal.tables import values
from portal.tables.values import Unreadable

_HIGHEST = 10**6


def read_element(text: str) -> str:
    """`Local Switching` and `local_switching` are both `local-switching`."""
    name = re.sub(r"[\W_]+", "-", values.one_line(text).casefold()).strip("-")
    if not 0 < len(name) <= 60:
        raise Unreadable("is not the name of an element, such as local-switching")
    return name


def read_rate(text: str, *, decimal_comma: bool = False) -> Decimal:
    rate = values.number(text, decimal_comma=decimal_comma, places=8, what="a rate in dollars, such as 0.0029")
    if rate >= _HIGHEST:
        raise Unreadable(f"is not under ${_HIGHEST:,}")
    return rate
