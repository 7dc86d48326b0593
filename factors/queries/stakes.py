from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from factors.models import Account
from portal.registry import Registry

DOLLARS_AT_STAKE = Registry[Callable[[Sequence[Account]], dict[int, Decimal]]]()
"""What each account's factor takes off a month's bill. `rating` knows it, and `verification` ranks by it."""


class Factors(NamedTuple):
    pvuc: Decimal
    pvuc3: Decimal | None


class Move(NamedTuple):
    account: Account
    old: Factors
    new: Factors


SAVINGS = Registry[Callable[[Sequence[Move]], list[Decimal | None]]]()
"""How much less a month costs after each move of a factor. None where there is no usage to tell."""
