"""How a statement writes its elements and quantities."""

from decimal import ROUND_HALF_UP, Decimal

from rating.rules.pricing import EXACT, cents

_ABBREVIATIONS = {"ccl", "ds", "eo", "ip", "lnp", "mou", "oc", "pop", "sms", "ss", "stp", "tdm", "tic", "vg"}
_LEAST_PLACES = 2


def element_title(element: str) -> str:
    """`local-switching` is “Local switching”, and `ds1-transport` is “DS1 transport”."""
    title = " ".join(_word(word) for word in element.split("-"))
    return title[:1].upper() + title[1:]


def _word(word: str) -> str:
    if word == "voip":
        return "VoIP"
    is_code = len(word) <= 2 and word not in ("at", "by", "in", "of", "on", "or", "to")
    if is_code or word in _ABBREVIATIONS or any(char.isdigit() for char in word):
        return word.upper()
    return word


def short_quantity(quantity: Decimal, rate: Decimal) -> Decimal:
    """The quantity to two places, or to as many more as it takes to give the same cents at this rate."""
    amount = cents(EXACT.multiply(quantity, rate))
    places = _LEAST_PLACES
    while True:
        short = quantity.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, EXACT)
        if short == quantity or (short and cents(EXACT.multiply(short, rate)) == amount):
            return short
        places += 1
