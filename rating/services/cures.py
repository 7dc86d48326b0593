"""Putting a rate or an element right. A whole sheet of past rates is `rating.services.rates.CorrectSheet`."""

from datetime import date
from decimal import Decimal
from typing import Literal

from django.db.models import QuerySet

from factors.models import Tariff
from factors.services.cures import parties
from portal.deadlines import FIRST_DAY
from portal.formats import quoted
from portal.models import Change, Correction
from portal.refusals import Conflict, Refused
from portal.services.corrections import STRUCK, Cure, Plan, Previewable, require_a_difference, require_standing, strike
from portal.tables.values import Unreadable
from rating.files.cells import read_element
from rating.models import Rate
from rating.queries.elements import new_names
from rating.services import changes, rates


def _tell_billing(tariff: Tariff, correction: Correction) -> None:
    changes.on_change(tariff=tariff, account=None, starts_on=correction.first_day or FIRST_DAY)


class CorrectRate(Cure):
    """It stands until the element's next later start."""

    replaces: int
    unit: Literal["minute", "month"]
    direction: Literal["", "originating", "terminating"]
    effective: date
    intrastate: Decimal
    interstate: Decimal

    def _old_and_new(self) -> tuple[Rate, Rate]:
        old = Rate.on_record.get(pk=self.replaces)
        new = Rate(tariff=old.tariff, element=old.element, **self.model_dump(exclude={"replaces"}))
        if (old.effective, old.direction) == (new.effective, new.direction):
            new.place = old.place or old.pk
        return old, new

    def plan(self) -> Plan:
        old, new = self._old_and_new()
        require_standing(old)
        if old.tariff.rates.filter(element=old.element).exclude(pk=old.pk).exclude(unit=new.unit).exists():
            raise Refused(
                f"The other rates of {old.element} are per {old.unit}, and an element has one unit. Strike them first.",
                field="unit",
            )
        change = Change(f"Rate of {old.element}", old.in_words, new.in_words)
        first_day = min(old.effective, new.effective)
        return parties.plan_for(old.tariff, "Rate corrected", require_a_difference([change]), first_day)

    def apply(self, correction: Correction) -> None:
        old, new = self._old_and_new()
        strike([old], correction)
        new.note, new.set_by = correction.reason, correction.by
        new.save()
        _tell_billing(old.tariff, correction)


class StrikeRate(Cure):
    """The rate that was in force before it carries on."""

    row: int

    def plan(self) -> Plan:
        rate = Rate.on_record.get(pk=self.row)
        require_standing(rate)
        change = Change(f"Rate of {rate.element}", rate.in_words, STRUCK)
        return parties.plan_for(rate.tariff, "Rate struck", [change], rate.effective)

    def apply(self, correction: Correction) -> None:
        rate = Rate.objects.get(pk=self.row)
        strike([rate], correction)
        _tell_billing(rate.tariff, correction)


class _OfElement(Cure):
    tariff: int
    element: str

    def _tariff(self) -> Tariff:
        return Tariff.objects.get(pk=self.tariff)

    def _rates(self) -> list[Rate]:
        if found := list(self._named(self.element)):
            return found
        raise Conflict(f"{self.element} has no rate that stands: it has been renamed or struck already.")

    def _named(self, element: str) -> QuerySet[Rate]:
        return Rate.objects.filter(tariff=self.tariff, element=element)


class StrikeElement(_OfElement):
    """All its rates. Usage of it cannot be rated until its file is replaced."""

    def plan(self) -> Plan:
        wrong = self._rates()
        struck = [Change(f"Rate of {self.element}", rate.in_words, STRUCK) for rate in wrong]
        return parties.plan_for(self._tariff(), "Rate element struck", struck, wrong[0].effective)

    def apply(self, correction: Correction) -> None:
        strike(self._rates(), correction)
        _tell_billing(self._tariff(), correction)


class RenameElement(_OfElement):
    """Its rates and usage follow. No amount changes, so no adjustment is drafted."""

    name: str

    def _new_name(self) -> str:
        try:
            return read_element(self.name)
        except Unreadable as error:
            raise Refused(f"{quoted(self.name)} {error}.", field="name") from None

    def plan(self) -> Plan:
        self._rates()
        name = self._new_name()
        change = require_a_difference([Change("Rate element", self.element, name)])
        if self._named(name).exists():
            raise Refused(f"There is an element {name} already. Strike the one that should not exist.", field="name")
        if (other := new_names()[self.tariff].get(name, self.element)) != self.element:
            raise Refused(f"{name} is a former name of {other}, and earlier usage is read by it.", field="name")
        plan = parties.plan_for(self._tariff(), "Rate element renamed", change, None)
        plan.notes.append("Issued statements keep the old name, and search finds both. New files must use the new one.")
        return plan

    def apply(self, correction: Correction) -> None:
        tariff, name, misspelt = self._tariff(), self._new_name(), self._rates()
        strike(misspelt, correction)
        for rate in misspelt:
            rate.place = rate.place or rate.pk
            rate.pk, rate.element = None, name
        Rate.objects.bulk_create(misspelt)
        tariff.element_renames.create(old=self.element, new=name, correction=correction)
        changes.rerate(tariff, None, FIRST_DAY)


BY_NAME: dict[str, type[Previewable]] = {
    "correct-rate": CorrectRate,
    "correct-rates": rates.CorrectSheet,
    "strike-rate": StrikeRate,
    "strike-element": StrikeElement,
    "rename-element": RenameElement,
}
