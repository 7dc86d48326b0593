from copy import copy

from factors.models import Account
from portal.services import names


def as_named_at(account: Account, trail_entry_id: int) -> Account:
    """A copy of an account, for a document: its carrier and tariff are named as they were when that was issued."""
    then = copy(account)
    then.carrier = names.as_of(account.carrier, trail_entry_id)
    then.tariff = names.as_of(account.tariff, trail_entry_id)
    return then
