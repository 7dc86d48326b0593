import re
from decimal import ROUND_HALF_UP, Decimal

from factors.rules.terms import Terms
from portal.formats import count, plain, quoted
from portal.refusals import Refused

_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))\s*%?")


def read_percent(given: object, *, name: str, places: int, clause: str, field: str) -> Decimal:
    """A percentage from 0 to 100 as a person types it: `40`, ` 40 ` or `40%`."""
    if given is None:
        text = ""
    elif isinstance(given, Decimal):
        text = plain(given)
    else:
        text = str(given).strip()
    if not text:
        raise Refused(f"Enter {name}, a percentage from 0 to 100.", field=field)
    match = _NUMBER.fullmatch(text)
    if not match:
        raise Refused(f"{name} must be a number such as 40, and {quoted(text)} is not.", field=field)
    value = Decimal(match[1])
    if not 0 <= value <= 100:
        raise Refused(f"{name} must be from 0 to 100, and {quoted(text)} is not.", field=field)
    if value != round(value, places):
        precision = f"have at most {count(places, 'decimal place')}" if places else "be a whole number"
        raise Refused(f"{name} must {precision} ({clause}). Round {quoted(text)} and enter it again.", field=field)
    # abs() turns a typed -0 into 0.
    return abs(round(value, places))


def read_pvuc(given: object, terms: Terms) -> Decimal:
    """Read the carrier's factor, to the tariff's precision: (C)(1)."""
    return read_percent(given, name=terms.pvuc_name, places=terms.pvuc_places, clause=terms.cite("pvuc"), field="pvuc")


def read_pvuc3(given: object, terms: Terms) -> Decimal | None:
    """Read the carrier's third-party factor. Zero is a value, and a blank means none: (C)(4)."""
    if given is None or not str(given).strip():
        return None
    if not terms.takes_pvuc3:
        raise Refused(f"Section {terms.section} has no PVUC3. Leave it blank.", field="pvuc3")
    return read_percent(given, name="PVUC3", places=terms.pvuc_places, clause=terms.cite("pvuc"), field="pvuc3")


def read_filed_piu(given: object, terms: Terms) -> Decimal | None:
    """Read the PIU that a filing states, which is a whole number. Zero is a value, and a blank means none."""
    if given is None or not str(given).strip():
        return None
    if not terms.carriers_file_piu:
        raise Refused(f"Section {terms.section} takes no PIU with a filing. Leave it blank.", field="piu")
    return read_percent(given, name="PIU", places=0, clause=f"Company practice under {terms.section}", field="piu")


def read_pvut(given: object, terms: Terms) -> Decimal:
    """Read the Company's factor, to the tariff's precision: (C)(2)."""
    return read_percent(given, name=terms.pvut_name, places=terms.pvut_places, clause=terms.cite("pvut"), field="value")


def piu_of(interstate: Decimal, intrastate: Decimal) -> Decimal:
    """The interstate share of the traffic whose jurisdiction is known, rounded half up to a whole percent."""
    return (interstate * 100 / (interstate + intrastate)).quantize(Decimal(1), ROUND_HALF_UP)


def deviates(value: Decimal, other: Decimal, terms: Terms) -> bool:
    """Whether two factors are far enough apart to be a substantial deviation: (F)."""
    return abs(value - other) >= terms.deviation_points
