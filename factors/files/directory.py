"""Finding the carrier, tariff and account that a row of a file names."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Any

from factors.models import Account, Tariff
from factors.rules.states import STATES
from portal.deadlines import FIRST_DAY, LAST_DAY
from portal.models import User
from portal.services.carriers import read_cic
from portal.services.codes import Owners
from portal.tables.values import Unreadable, Words

COLUMNS = {
    "acna": "carrier_acna carrier_code",
    "state": "st state_code",
    "tariff": "tariff_name",
}
_STATES = Words(
    "a state, such as GA", {code: f"{code} {state.name.replace(' ', '')}" for code, state in STATES.items()}
)

Read = Callable[[str, Callable[[str], Any]], Any]
"""Reads one of a row's columns with a reader, as `Row.read` does."""


def read_tariff(read: Read, tariffs: list[Tariff], none: str) -> Tariff:
    """The one of `tariffs` in the row's state. Where there are several, the `tariff` column tells them apart."""

    def in_state(text: str) -> list[Tariff]:
        state = _STATES.read(text)
        if found := [tariff for tariff in tariffs if tariff.state == state]:
            return found
        raise Unreadable(none)

    def named(text: str) -> Tariff:
        chosen = [tariff for tariff in found if not text or tariff.name.casefold() == text.casefold()]
        if len(chosen) != 1:
            raise Unreadable(f"does not say which tariff: {' or '.join(tariff.name for tariff in found)}")
        return chosen[0]

    found: list[Tariff] = read("state", in_state)
    tariff: Tariff = read("tariff", named)
    return tariff


class Directory:
    """The accounts that `user` may see. Another carrier's ACNA is as unknown as a mistyped one."""

    def __init__(self, user: User) -> None:
        self._accounts: dict[str, dict[Tariff, Account]] = defaultdict(dict)
        for account in Account.objects.visible_to(user).with_rules():
            self._accounts[account.carrier.acna][account.tariff] = account
        self._owners = Owners(among=user.scope("carrier"))

    def accounts_over_time(self, read: Read) -> list[tuple[date, date, Account]]:
        """The first day, last day and account of each owner that a row could mean. A CIC may have changed hands."""
        history = read("cic", lambda text: self._owners.history(read_cic(text)) if text else [])
        found = []
        for first, last in [(owned.first, owned.last) for owned in history] or [(FIRST_DAY, LAST_DAY)]:
            with suppress(Unreadable):
                found.append((first, last, self.account(read, first)))
        return found

    def account(self, read: Read, day: date = LAST_DAY) -> Account:
        """A CIC stands for its owner on `day`."""

        def by_cic(text: str) -> str:
            if not text:
                return ""
            if carrier := self._owners.on(read_cic(text), day):
                return carrier.acna
            when = " on this day" if self._owners.history(read_cic(text)) else ""
            raise Unreadable(f"is not the CIC of any carrier{when}")

        def by_acna(text: str) -> str:
            acna = text.upper() or owner
            if acna not in self._accounts:
                raise Unreadable("is not the ACNA of a carrier with an account")
            if owner and owner != acna:
                raise Unreadable(f"is not the owner of this row's CIC, which is {owner}")
            return acna

        owner: str = read("cic", by_cic)
        acna = read("acna", by_acna)
        accounts = self._accounts[acna]
        return accounts[read_tariff(read, list(accounts), f"is not a state in which {acna} has an account")]
