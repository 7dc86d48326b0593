"""Reading the cells of usage and of rates, as a file or a form gives them."""

import re
from decimal import Decimal

from portal.tables import values
from portal.tables.values import Unreadable, Words

_HIGHEST = 10**6
_LONGEST_SOURCE = 60
_MONTHS = "month months monthly mo mrc per-month"
_MINUTES = "minute minutes min mins mou per-minute"
RATE_UNITS = Words("minute or month", {"minute": _MINUTES, "month": _MONTHS})
USAGE_UNITS = Words(
    "a unit: minutes, seconds, hours or month",
    {
        "minutes": _MINUTES,
        "seconds": "second seconds sec secs s",
        "hours": "hour hours hr hrs",
        "month": f"{_MONTHS} each ea facility facilities circuit circuits",
    },
)
SECONDS_IN = {"minutes": 60, "seconds": 1, "hours": 3600}
AS_IT_IS = SECONDS_IN["minutes"]
USAGE_DIRECTIONS = Words(
    "originating or terminating",
    {
        "originating": "originating orig o origination outbound outgoing",
        "terminating": "terminating term t termination inbound incoming",
    },
)
TRAFFIC = Words("tdm, ip or third-party", {"tdm": "tdm", "ip": "ip voip", "third-party": "third-party 3rd-party third"})
JURISDICTIONS = Words(
    "intrastate, interstate or unknown",
    {"intrastate": "intrastate intra", "interstate": "interstate inter", "unknown": "unknown indeterminate"},
)


def read_element(text: str) -> str:
    """`Local Switching` and `local_switching` are both `local-switching`."""
    name = re.sub(r"[\W_]+", "-", values.one_line(text).casefold()).strip("-")
    if not 0 < len(name) <= 60:
        raise Unreadable("is not the name of an element, such as local-switching")
    return name


def read_rate(text: str, *, decimal_comma: bool = False, in_cents: bool = False) -> Decimal:
    """In dollars."""
    if in_cents and "$" not in text:
        rate = values.number(text, decimal_comma=decimal_comma, places=6, what="a rate in cents, such as 0.29") / 100
    else:
        rate = values.number(text, decimal_comma=decimal_comma, places=8, what="a rate in dollars, such as 0.0029")
    if rate >= _HIGHEST:
        raise Unreadable(f"is not under ${_HIGHEST:,}")
    return rate


def read_usage_unit(text: str, *, usual: str, is_monthly: bool) -> int:
    """The seconds in one of a row's quantity. A monthly element's count stays as it is."""
    unit = USAGE_UNITS.read(text, blank="month" if is_monthly else usual)
    if is_monthly and unit != "month":
        raise Unreadable("is a length of time, but this element is billed by the month")
    if unit == "month" and not is_monthly:
        raise Unreadable("is a count, but this element has no monthly rate")
    return AS_IT_IS if is_monthly else SECONDS_IN[unit]


def read_source(text: str) -> str:
    """`North Office` and `north  office` are one source, and so are `0101` and a spreadsheet's `101.0`."""
    source = values.identifier(values.one_line(text))
    if len(source) > _LONGEST_SOURCE:
        raise Unreadable(f"is not the name of a switch or an end office, of at most {_LONGEST_SOURCE} characters")
    return str(int(source)) if source.isascii() and source.isdigit() else source
