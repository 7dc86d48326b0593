"""Ordinary changes that reach many accounts, and so get the same preview as a correction."""

from datetime import date
from decimal import Decimal

from factors.models import Account, Pvut, Refile, Tariff
from factors.queries.in_force import value_on
from factors.queries.stakes import DOLLARS_AT_STAKE
from factors.rules.percent import read_pvut
from factors.services import pvut, tariffs
from factors.services.cures import parties, refiles, values
from factors.services.timers import lock
from portal.access import require_staff
from portal.formats import count, dollars, long_date
from portal.models import Change, User
from portal.services.corrections import Plan, Step


class SetPvut(Step):
    tariff: int
    account: int | None = None
    value: str
    starts_on: date
    reason: str = ""

    def require_allowed(self, by: User) -> None:
        require_staff(by)

    def _of(self) -> Tariff | Account:
        return lock(self.account) if self.account else Tariff.objects.get(pk=self.tariff)

    def plan(self) -> Plan:
        terms = Tariff.objects.get(pk=self.tariff).book.terms_on(self.starts_on)
        new = None if self.account and not self.value else read_pvut(self.value, terms)
        old = value_on(self.starts_on, list(Pvut.objects.filter(tariff=self.tariff, account=self.account)))
        old_words = "None" if old is None and not self.account else values.dated(old, self.starts_on)
        changes = [Change(terms.pvut_name, old_words, values.dated(new, self.starts_on))]
        return parties.plan_for(self._of(), f"{terms.pvut_name} set", changes, self.starts_on)

    def take(self, by: User) -> None:
        pvut.set_pvut(self._of(), value=self.value, starts_on=self.starts_on, reason=self.reason, by=by)


class DeclareRefile(Step):
    tariff: int
    opens: date
    deadline: date
    takes_effect: date

    def plan(self) -> Plan:
        tariff = Tariff.objects.get(pk=self.tariff)
        refile = Refile(opens=self.opens, deadline=self.deadline, takes_effect=self.takes_effect)
        in_service = list(tariff.accounts.in_service(self.deadline, self.deadline).only("pk", "tariff"))
        at_stake = sum(DOLLARS_AT_STAKE.only()(in_service).values(), Decimal(0))
        notes = [
            f"{count(len(in_service), 'account')} must file by {long_date(self.deadline)}, and is told now."
            f" One that does not file falls to 0% on {long_date(self.takes_effect)}."
        ]
        if at_stake:
            notes.append(f"If none filed, a month of usage like the latest would cost them {dollars(at_stake)} more.")
        return Plan(
            title="Mandatory refile declared",
            subject=tariff.name,
            link=tariff.get_absolute_url(),
            changes=[Change("Mandatory refile", "None", refiles.in_words(refile))],
            parties=parties.of_tariff(tariff, self.deadline, self.deadline),
            notes=notes,
        )

    def take(self, by: User) -> None:
        tariff = Tariff.objects.get(pk=self.tariff)
        tariffs.declare_refile(tariff, opens=self.opens, deadline=self.deadline, takes_effect=self.takes_effect, by=by)
