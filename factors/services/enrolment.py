"""Bringing carriers and their accounts on board, one or thousands at a time, with the same few queries."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from factors.models import Account, Piu, Tariff
from factors.services import calendar
from factors.services.accounts import check_bill_day
from factors.services.signals import accounts_opened
from portal import trail
from portal.access import require_admin
from portal.formats import quoted
from portal.integrity.bulk import insert_all
from portal.models import Carrier, Code, Membership, User
from portal.refusals import Refused
from portal.services import carriers, people
from portal.services.signals import carriers_changed
from portal.trail import Note


@dataclass(frozen=True)
class Entry:
    """An account, with its carrier's details. The contact becomes the carrier's lead user."""

    acna: str
    name: str
    tariff: Tariff
    since: date
    bill_day: int = 1
    ban: str = ""
    piu: Decimal | None = None
    cics: list[str] = field(default_factory=list)
    ocns: list[str] = field(default_factory=list)
    contact_email: str = ""


class _NewAccount(NamedTuple):
    account: Account
    piu: Decimal | None


class _Known(NamedTuple):
    """An account that is on record, or, with no `pk`, that an earlier entry opens."""

    pk: int | None
    since: date
    bill_day: int
    ban: str


class Additions(NamedTuple):
    """What of one entry is new."""

    carrier: bool
    codes: list[carriers.CarrierCode]
    account: bool
    contact: bool


class Checker:
    """Checks entries against what is on record and against each other. It builds no rows, so previews are quick."""

    def __init__(self, entries: Sequence[Entry] | None = None) -> None:
        """With `entries`, only what those could touch is read."""
        own, users, codes = Carrier.objects.all(), User.objects.all(), None
        if entries is not None:
            own = own.filter(acna__in={entry.acna for entry in entries})
            users = users.filter(email__in={entry.contact_email.lower() for entry in entries})
            codes = {value for entry in entries for value in (*entry.cics, *entry.ocns)}
        accounts = Account.objects.filter(carrier__in=own)
        self._carriers = {carrier.acna: carrier for carrier in own}
        self._names = {acna: carrier.name for acna, carrier in self._carriers.items()}
        self._accounts = {
            (row.carrier__acna, row.tariff): _Known(row.pk, row.since, row.bill_day, row.ban)
            for row in accounts.values_list("carrier__acna", "tariff", *_Known._fields, named=True)
        }
        self._users = {user.email: user for user in users}
        self._members = set(Membership.objects.filter(carrier__in=own).values_list("carrier__acna", "user__email"))
        self._pius = set(Piu.objects.filter(account__in=accounts).values_list("account", "value"))
        self._codes = carriers.Codes(codes)

    def admit(self, entry: Entry) -> Additions:
        """Check an entry, and count it as on record for those that follow."""
        email = entry.contact_email.lower()
        known = self._accounts.get((entry.acna, entry.tariff.pk))
        self._check(entry, known)
        if email in self._users:
            people.check_may_join(self._users[email])
        new = Additions(
            carrier=entry.acna not in self._names,
            codes=self._codes.claim(entry.acna, entry.cics, entry.ocns),
            account=known is None,
            contact=bool(email) and (entry.acna, email) not in self._members,
        )
        self._names.setdefault(entry.acna, entry.name)
        self._accounts[entry.acna, entry.tariff.pk] = known or _Known(None, entry.since, entry.bill_day, entry.ban)
        self._members.add((entry.acna, email))
        return new

    def _check(self, entry: Entry, known: _Known | None) -> None:
        if not 0 < len(entry.name) <= 120:
            raise Refused("Give the carrier's name, in at most 120 characters.", field="name")
        name = self._names.get(entry.acna, entry.name)
        if name.casefold() != entry.name.casefold():
            raise Refused(f"The ACNA {entry.acna} belongs to {quoted(name)}.", field="acna")
        check_bill_day(entry.bill_day)
        if len(entry.ban) > 30:
            raise Refused("A billing account number has at most 30 characters.", field="ban")
        if known is None:
            return
        listed_twice = not known.pk
        other_dates = known.since != entry.since or known.bill_day != entry.bill_day
        other_ban = bool(entry.ban) and entry.ban != known.ban
        if listed_twice or other_dates or other_ban:
            raise Refused(f"{entry.acna} has an account under {entry.tariff} already.", field="state")
        if entry.piu is not None and (known.pk, entry.piu) not in self._pius:
            raise Refused("This account exists, so its PIU is set on its own page, with a start date.", field="piu")


class Roster(Checker):
    """The rows that the entries taken so far would add."""

    def __init__(self, entries: Sequence[Entry] | None = None) -> None:
        super().__init__(entries)
        self.carriers: list[Carrier] = []
        self.codes: list[Code] = []
        self.accounts: list[_NewAccount] = []
        self.users: list[User] = []
        self.members: list[Membership] = []

    def take(self, entry: Entry) -> bool:
        """Check an entry and note what it would add. Returns whether it adds anything."""
        new = self.admit(entry)
        if new.carrier:
            self._carriers[entry.acna] = Carrier(acna=entry.acna, name=entry.name)
            self.carriers.append(self._carriers[entry.acna])
        carrier = self._carriers[entry.acna]
        self.codes += [self._codes.row(carrier, code) for code in new.codes]
        if new.account:
            account = Account(
                carrier=carrier, tariff=entry.tariff, since=entry.since, bill_day=entry.bill_day, ban=entry.ban
            )
            self.accounts.append(_NewAccount(account, entry.piu))
        if new.contact:
            self._add_lead(entry.contact_email.lower(), carrier)
        return any(new)

    def _add_lead(self, email: str, carrier: Carrier) -> None:
        name = email[:120] if email in self._users else ""
        if email not in self._users:
            user = people.new_user(email[:120], email, User.Role.CARRIER)
            self._users[email] = user
            self.users.append(user)
        self.members.append(Membership(user=self._users[email], carrier=carrier, role=Membership.Role.LEAD, name=name))


@transaction.atomic
def enrol(entries: Sequence[Entry], *, by: User) -> Roster:
    """Add the carriers, codes, accounts and contacts that are not on record yet, and return what was added."""
    require_admin(by)
    trail.lock(None)
    roster = Roster(entries)
    for entry in entries:
        roster.take(entry)
    accounts = [new.account for new in roster.accounts]
    pius = [
        Piu(account=new.account, starts_on=new.account.since, value=new.piu, set_by=by)
        for new in roster.accounts
        if new.piu is not None
    ]
    insert_all(roster.carriers)
    insert_all(roster.codes)
    insert_all(accounts)
    insert_all(pius)
    insert_all(roster.users)
    insert_all(roster.members)
    trail.record_all(_trail_notes(roster), by=by)
    calendar.start(accounts)
    with_new_codes = {code.carrier for code in roster.codes} - set(roster.carriers)
    carriers_changed.send(Carrier, carriers=list(with_new_codes))
    accounts_opened.send(Account, accounts=accounts)
    return roster


@transaction.atomic
def open_account(entry: Entry, *, by: User) -> Account:
    """Enrol one entry, and refuse it if its account exists already."""
    opened = enrol([entry], by=by).accounts
    if not opened:
        raise Refused(f"{entry.acna} has an account under {entry.tariff} already.", field="tariff")
    return opened[0].account


def _trail_notes(roster: Roster) -> list[Note]:
    notes = [Note("carrier added", carrier, carrier, {}) for carrier in roster.carriers]
    notes += [Note("code added", code, code.carrier, {}) for code in roster.codes]
    for account, piu in roster.accounts:
        details: dict[str, object] = {
            "tariff": account.tariff,
            "since": account.since,
            "bill_day": account.bill_day,
            "ban": account.ban,
            "piu": piu,
        }
        notes.append(Note("account opened", account, account.carrier, details))
    for member in roster.members:
        notes.append(Note("user added", member.user.email, member.carrier, {"role": member.role}))
    return notes
