"""What a factor is worth in dollars a month, on an account's latest rated usage and at that period's rates."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from factors.in_force import Timelines
from factors.models import Account
from factors.rules.pvu import Pvu
from portal import clock
from portal.deadlines import DAY
from rating.models import Stake
from rating.rules import pricing


def saving(stake: Stake, old: Pvu, new: Pvu) -> Decimal | None:
    return pricing.saving({share: Decimal(dollars) for share, dollars in stake.exposure.items()}, old, new)


def at_stake(accounts: Sequence[Account]) -> dict[int, Decimal | None]:
    """What each account's latest factor, in force or waiting, saves it against 0%. `verification` ranks by this."""
    stakes = {stake.pk: stake for stake in Stake.objects.filter(account__in=accounts)}
    soon: date = clock.now().date() + DAY * 32
    rated = [account for account in accounts if account.pk in stakes]
    timelines = Timelines(rated, soon, soon)
    later = {account.pk: timelines.on(soon, account) for account in rated}
    return {pk: saving(stakes[pk], then.pvu_with(Decimal(0), None), then.pvu) for pk, then in later.items()}
