"""What each account's latest factor, in force or waiting, saves it against 0%. Every page reads it from here."""

from collections.abc import Sequence
from decimal import Decimal

from django.db.models import QuerySet, Sum

from factors.models import Account
from factors.models.accounts import with_shared_tariffs
from factors.queries.in_force import Timelines
from factors.queries.stakes import Move
from factors.rules.pvu import Pvu
from portal import clock
from portal.deadlines import DAY
from rating.models import Stake
from rating.models.fields import MOST_DOLLARS
from rating.rules.pricing import remembered_pvu

_LONGEST_WAIT = DAY * 32
"""By then a factor that is waiting for its bill day is in force."""
_MOST_PRICED_BY_A_PAGE = 100


def priced(stakes: QuerySet[Stake]) -> list[Stake]:
    """The stakes, with their `dollars` worked out anew."""
    found = list(stakes.select_related("account"))
    day = clock.now().date() + _LONGEST_WAIT
    timelines = Timelines(with_shared_tariffs(stake.account for stake in found), day, day)
    for stake in found:
        then = timelines.on(day, stake.account)
        unfiled = remembered_pvu(Decimal(0), None, then.pvut, then.terms, then.agreed)
        filed = remembered_pvu(then.factor.pvuc, then.factor.pvuc3, then.pvut, then.terms, then.agreed)
        dollars = stake.saving(unfiled, filed) or Decimal(0)
        stake.dollars = dollars if abs(dollars) < MOST_DOLLARS else Decimal(0)
    return found


def at_stake(accounts: Sequence[Account]) -> dict[int, Decimal]:
    """The dollars at stake, by account. `verification` ranks by this."""
    stakes = Stake.objects.filter(account__in=accounts)
    stored = dict(stakes.values_list("account", "dollars"))
    return stored | {stake.pk: stake.dollars for stake in priced(stakes.filter(priced_on=None))}


def savings(moves: Sequence[Move]) -> list[Decimal | None]:
    """How much less each account's usage costs under its new factors than under its old."""
    accounts = [move.account for move in moves]
    stakes = {stake.pk: stake for stake in Stake.objects.filter(account__in=accounts)}
    day = clock.now().date() + _LONGEST_WAIT
    timelines = Timelines(accounts, day, day)
    found = []
    for move in moves:
        then, stake = timelines.on(day, move.account), stakes.get(move.account.pk)
        saved = stake.saving(then.pvu_with(*move.old), then.pvu_with(*move.new)) if stake else None
        found.append(saved if saved is not None and abs(saved) < MOST_DOLLARS else None)
    return found


def saving(stake: Stake, old: Pvu, new: Pvu) -> Decimal | None:
    """`Stake.saving`, for programs that call it as a function."""
    return stake.saving(old, new)


def are_many_outdated() -> bool:
    """Whether a page should leave the pricing to the next sweep, as after a month's usage or a new PVUT."""
    return Stake.objects.filter(priced_on=None)[_MOST_PRICED_BY_A_PAGE:].exists()


def largest_and_total(how_many: int) -> tuple[list[Stake], Decimal]:
    """The largest stakes, and the sum of them all."""
    outdated = priced(Stake.objects.filter(priced_on=None).select_related("account__carrier"))
    stored = Stake.objects.exclude(priced_on=None)
    total = stored.aggregate(sum=Sum("dollars", default=0))["sum"] + sum(stake.dollars for stake in outdated)
    largest = stored.order_by("-dollars").select_related("account__carrier", "account__tariff")[:how_many]
    return sorted([*largest, *outdated], key=lambda stake: -stake.dollars)[:how_many], total
