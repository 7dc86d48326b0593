from collections.abc import Callable, Sequence
from decimal import Decimal

from factors.models import Account
from portal.registry import Registry

DOLLARS_AT_STAKE = Registry[Callable[[Sequence[Account]], dict[int, Decimal]]]()
"""What each account's factor takes off a month's bill. `rating` knows it, and `verification` ranks by it."""
