"""Putting a past PVUT, PIU or contract right. A value stands until the next later start."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import ClassVar

from django.db.models import QuerySet

from factors.models import Account, Contract, Piu, Pvut, Tariff
from factors.queries.in_force import value_on
from factors.queries.pius import FiledPiu, standing_pius
from factors.rules.percent import read_percent, read_pvut
from factors.services.billing_terms import read_contract_pvu
from factors.services.cures import parties
from factors.services.signals import billing_changed
from factors.services.timers import lock
from portal.formats import days_in_words, long_date, percent
from portal.models import Change, Correction
from portal.services.corrections import STRUCK, Cure, Plan, require_a_difference, require_standing, strike


def dated(value: Decimal | None, starts_on: date) -> str:
    """A PVUT or PIU with its start. Only an account's own PVUT can be blank."""
    words = "The tariff's value" if value is None else percent(value)
    return f"{words} from {long_date(starts_on)}"


def _tell_billing(of: Tariff | Account, correction: Correction) -> None:
    account = of if isinstance(of, Account) else None
    billing_changed.send(Correction, tariff=_tariff_of(of), account=account, starts_on=correction.first_day)


def _tariff_of(of: Tariff | Account) -> Tariff:
    return of.tariff if isinstance(of, Account) else of


def _name_of(row: Pvut | Piu | Contract, of: Tariff | Account) -> str:
    if isinstance(row, Pvut):
        return _tariff_of(of).terms.pvut_name
    return "PIU" if isinstance(row, Piu) else "Contract PVU"


class _CorrectDated(Cure):
    """A value from a day on, which may be past. It strikes any value that starts that day."""

    value: str
    starts_on: date
    replaces: int | None = None
    """The id of a row to strike as well, whose start was wrong."""

    def _of(self) -> Tariff | Account:
        raise NotImplementedError

    def _rows(self) -> QuerySet[Pvut] | QuerySet[Piu]:
        """All on record, struck or not."""
        raise NotImplementedError

    def _new_row(self) -> Pvut | Piu:
        raise NotImplementedError

    def _standing(self) -> list[Pvut | Piu]:
        return [row for row in self._rows() if not row.struck_by_id]

    def _timeline(self) -> Sequence[Pvut | Piu | FiledPiu]:
        """All that puts a value in force, whether or not a correction can strike it."""
        return self._standing()

    def _without_a_value(self) -> str:
        return "None"

    def _wrong(self) -> list[Pvut | Piu]:
        return [row for row in self._standing() if row.starts_on == self.starts_on or row.pk == self.replaces]

    def plan(self) -> Plan:
        of, new = self._of(), self._new_row()
        if self.replaces:
            require_standing(self._rows().get(pk=self.replaces))
        name, wrong = _name_of(new, of), self._wrong()
        old = "; ".join(dated(row.value, row.starts_on) for row in wrong)
        if not wrong:
            in_force = value_on(self.starts_on, self._timeline())
            old = self._without_a_value() if in_force is None else dated(in_force, self.starts_on)
        changes = require_a_difference([Change(name, old, dated(new.value, new.starts_on))])
        plan = parties.plan_for(of, f"{name} corrected", changes, min(row.starts_on for row in (*wrong, new)))
        if later := [row for row in self._timeline() if self.starts_on < row.starts_on and row not in wrong]:
            plan.notes.append(f"It stands until the next start: {dated(later[0].value, later[0].starts_on)}.")
        return plan

    def apply(self, correction: Correction) -> None:
        strike(self._wrong(), correction)
        new = self._new_row()
        new.reason, new.set_by = correction.reason, correction.by
        new.save()
        _tell_billing(self._of(), correction)


class CorrectPvut(_CorrectDated):
    """For a tariff, or for one account under it. A blank returns an account to its tariff's value."""

    tariff: int
    account: int | None = None

    def _of(self) -> Tariff | Account:
        return lock(self.account) if self.account else Tariff.objects.get(pk=self.tariff)

    def _rows(self) -> QuerySet[Pvut]:
        return Pvut.on_record.filter(tariff=self.tariff, account=self.account)

    def _new_row(self) -> Pvut:
        terms = Tariff.objects.get(pk=self.tariff).book.terms_on(self.starts_on)
        value = None if self.account and not self.value else read_pvut(self.value, terms)
        return Pvut(tariff_id=self.tariff, account_id=self.account, starts_on=self.starts_on, value=value)


class CorrectPiu(_CorrectDated):
    account: int

    def _of(self) -> Account:
        return lock(self.account)

    def _rows(self) -> QuerySet[Piu]:
        return Piu.on_record.filter(account=self.account)

    def _timeline(self) -> Sequence[Piu | FiledPiu]:
        return standing_pius([self.account])[self.account]

    def _without_a_value(self) -> str:
        default = self._of().tariff.book.terms_on(self.starts_on).default_piu
        return "None" if default is None else f"The tariff's default, {percent(default)}"

    def _new_row(self) -> Piu:
        clause = self._of().tariff.terms.section
        value = read_percent(self.value, name="PIU", places=2, clause=clause, field="value")
        return Piu(account_id=self.account, starts_on=self.starts_on, value=value)


def _contract_in_words(contract: Contract) -> dict[str, str]:
    return {
        "Contract PVU": "The tariff's formulas" if contract.value is None else percent(contract.value),
        "Days": days_in_words(contract.starts_on, contract.ends_on),
        "Agreement": contract.reference,
    }


class CorrectContract(Cure):
    """The new row takes the old one's place, so it still yields to any contract that was recorded after that."""

    replaces: int
    value: str
    starts_on: date
    ends_on: date | None = None
    reference: str

    def _old_and_new(self) -> tuple[Contract, Contract]:
        old = Contract.on_record.get(pk=self.replaces)
        account = lock(old.account_id)
        days = {"starts_on": self.starts_on, "ends_on": self.ends_on}
        value = read_contract_pvu(account, self.value, self.starts_on, self.ends_on, self.reference)
        return old, Contract(account=account, value=value, reference=self.reference, place=old.place or old.pk, **days)

    def plan(self) -> Plan:
        old, new = self._old_and_new()
        require_standing(old)
        after = _contract_in_words(new)
        changes = [Change(label, words, after[label]) for label, words in _contract_in_words(old).items()]
        first_day = min(old.starts_on, new.starts_on)
        return parties.plan_for(new.account, "Contract PVU corrected", require_a_difference(changes), first_day)

    def apply(self, correction: Correction) -> None:
        old, new = self._old_and_new()
        strike([old], correction)
        new.set_by = correction.by
        new.save()
        _tell_billing(new.account, correction)


class _StrikeValue(Cure):
    """A row that should not exist. What was in force before it carries on."""

    model: ClassVar[type[Pvut] | type[Piu] | type[Contract]]
    row: int

    def _row_and_owner(self) -> tuple[Pvut | Piu | Contract, Tariff | Account]:
        row = self.model.on_record.get(pk=self.row)
        if isinstance(row, Pvut):
            return row, lock(row.account_id) if row.account_id else row.tariff
        return row, lock(row.account_id)

    def plan(self) -> Plan:
        row, of = self._row_and_owner()
        require_standing(row)
        old = (
            ". ".join(_contract_in_words(row).values())
            if isinstance(row, Contract)
            else dated(row.value, row.starts_on)
        )
        name = _name_of(row, of)
        return parties.plan_for(of, f"{name} struck", [Change(name, old, STRUCK)], row.starts_on)

    def apply(self, correction: Correction) -> None:
        row, of = self._row_and_owner()
        strike([row], correction)
        _tell_billing(of, correction)


class StrikePvut(_StrikeValue):
    model = Pvut


class StrikePiu(_StrikeValue):
    model = Piu


class StrikeContract(_StrikeValue):
    model = Contract
