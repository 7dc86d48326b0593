"""Finding the carrier, tariff and account that a row of a file names."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Any

from factors.models import Account, Tariff
from factors.models.accounts import with_shared_tariffs
from factors.rules.states import STATES
from portal.deadlines import FIRST_DAY, LAST_DAY
from portal.models import User
from portal.services.carriers import read_acna, read_cic
from portal.services.codes import Owners
from portal.tables.layouts import Field
from portal.tables.values import Unreadable, Words, readable_by, stands_for_blank

_STATES = Words(
    "a state, such as GA", {code: f"{code} {state.name.replace(' ', '')}" for code, state in STATES.items()}
)
COLUMNS = {
    "acna": Field("ACNA", "carrier_acna acna_code > carrier_code", hints="acna", fits=readable_by(read_acna)),
    "state": Field("State", "state_code > st", hints="state", fits=readable_by(_STATES.read)),
    "tariff": Field("Tariff, where a state has several", "tariff_name"),
}
CIC = Field("CIC", "carrier_identification_code cic_code", hints="cic", fits=readable_by(read_cic))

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
        for account in with_shared_tariffs(Account.objects.visible_to(user).select_related("carrier")):
            self._accounts[account.carrier.acna][account.tariff] = account
        self._owners = Owners(among=user.scope("carrier"))

    def accounts_over_time(self, read: Read) -> list[tuple[date, date, Account]]:
        """The first day, last day and account of each owner that a row could mean. A CIC may have changed hands."""
        history = read("cic", lambda text: [] if stands_for_blank(text) else self._owners.history(read_cic(text)))
        found = []
        for first, last in [(owned.first, owned.last) for owned in history] or [(FIRST_DAY, LAST_DAY)]:
            with suppress(Unreadable):
                found.append((first, last, self.account(read, first)))
        return found

    def account(self, read: Read, day: date = LAST_DAY) -> Account:
        """A CIC stands for its owner on `day`."""

        def by_cic(text: str) -> str:
            if stands_for_blank(text):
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
