"""An account's PIUs: those that staff set, and those that filings state."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from factors.models import Account, Filing, Piu
from factors.rules.dates import next_bill_day
from portal.compiled import compiled
from portal.models.ids import listed


class FiledPiu(NamedTuple):
    """It is read from its filing, so it goes when that is struck, and follows a corrected bill day."""

    filing: Filing
    value: Decimal
    starts_on: date


def filed_pius(filings: QuerySet[Filing]) -> list[FiledPiu]:
    """The PIUs that these filings state, in the order received. Each starts on its account's next bill day."""
    return _as_pius(_stating_a_piu(filings))


def _stating_a_piu(filings: QuerySet[Filing]) -> QuerySet[Filing]:
    stating = filings.filter(piu__isnull=False).select_related("account")
    return stating.order_by("received_at", Coalesce("entry__place", "entry__id"))


def _as_pius(filings: Iterable[Filing]) -> list[FiledPiu]:
    return [
        FiledPiu(filing, filing.piu, next_bill_day(filing.received_on, filing.account.bill_day))
        for filing in filings
        if filing.piu is not None
    ]


@compiled
def _filed_by(accounts: list[int]) -> QuerySet[Filing]:
    return _stating_a_piu(Filing.objects.filter(account__in=listed(accounts)))


@compiled
def _set_for(accounts: list[int]) -> QuerySet[Piu]:
    return Piu.objects.filter(account__in=listed(accounts))


def standing_pius(accounts: list[int]) -> dict[int, list[Piu | FiledPiu]]:
    """By account, in the order of their starts. Of two that start on one day, that which staff set comes last."""
    pius: dict[int, list[Piu | FiledPiu]] = defaultdict(list)
    for filed in _as_pius(_filed_by(accounts)):
        pius[filed.filing.account_id].append(filed)
    for piu in _set_for(accounts):
        pius[piu.account_id].append(piu)
    for own in pius.values():
        own.sort(key=lambda piu: piu.starts_on)
    return pius


def pius_on_record(account: Account) -> list[Piu | FiledPiu]:
    """Struck or not, the latest first."""
    filed = filed_pius(Filing.on_record.filter(account=account))
    pius: list[Piu | FiledPiu] = [*filed, *Piu.on_record.filter(account=account).select_related("set_by")]
    return sorted(pius, key=lambda piu: piu.starts_on)[::-1]
