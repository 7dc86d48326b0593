"""The Company's own factor: dated, per tariff, with an optional value per account: (C)(2)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q

from factors.models import Account, Pvut, Tariff
from factors.rules.percent import read_pvut
from portal import trail
from portal.access import require_staff
from portal.formats import long_date
from portal.models import User
from portal.refusals import Refused


class Pvuts:
    """The PVUTs of some accounts on any day, read in one query."""

    def __init__(self, accounts: Iterable[Account]) -> None:
        tariffs = {account.pk: account.tariff_id for account in accounts}
        rows = Pvut.objects.filter(Q(account=None) | Q(account__in=list(tariffs)), tariff__in=set(tariffs.values()))
        self._rows: dict[tuple[int, int | None], list[Pvut]] = defaultdict(list)
        for row in rows:
            self._rows[row.tariff_id, row.account_id].append(row)

    def on(self, day: date, account: Account) -> Decimal | None:
        """The account's own value, else its tariff's. None is never read as 0."""
        own = _value_on(day, self._rows[account.tariff_id, account.pk])
        return own if own is not None else _value_on(day, self._rows[account.tariff_id, None])

    def changes(self, account: Account) -> list[date]:
        return [row.starts_on for owner in (account.pk, None) for row in self._rows[account.tariff_id, owner]]


def of_tariffs(tariffs: Iterable[Tariff]) -> list[tuple[Tariff, Decimal | None]]:
    """Each tariff with its own PVUT of today."""
    rows = list(Pvut.objects.filter(account=None))
    return [(t, _value_on(t.today(), [row for row in rows if row.tariff_id == t.pk])) for t in tariffs]


def _value_on(day: date, rows: Sequence[Pvut]) -> Decimal | None:
    return next((row.value for row in reversed(rows) if row.starts_on <= day), None)


@transaction.atomic
def set_pvut(of: Tariff | Account, *, value: object, starts_on: date, by: User, reason: str = "") -> Pvut:
    """A change starts today or later. Only the first may start in the past. A blank ends an account's own value."""
    require_staff(by)
    account, tariff = (of, of.tariff) if isinstance(of, Account) else (None, of)
    trail.lock(None)
    terms, today = tariff.book.terms_on(starts_on), tariff.today()
    number = None if account and value in (None, "") else read_pvut(value, terms)
    if starts_on < today and tariff.pvuts.filter(Q(account=None) | Q(account=account)).exists():
        raise Refused(
            f"A change of {terms.pvut_name} starts today, {long_date(today)}, or later, so that no past bill changes.",
            field="starts_on",
        )
    row = tariff.pvuts.create(account=account, starts_on=starts_on, value=number, reason=reason, set_by=by)
    carrier = account.carrier if account else None
    trail.record("PVUT set", of, carrier=carrier, by=by, value=number, starts=starts_on, reason=reason)
    return row
