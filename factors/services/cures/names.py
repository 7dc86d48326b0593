"""Renaming a carrier or a tariff."""

from factors.models import Filing, Tariff
from factors.rules.states import STATES
from factors.services.cures import parties
from portal.deadlines import FIRST_DAY
from portal.formats import quoted
from portal.models import Carrier, Change, Correction
from portal.refusals import Refused
from portal.services import names
from portal.services.carriers import read_acna
from portal.services.corrections import Cure, Plan, require_a_difference
from portal.services.signals import carriers_changed
from portal.tables.values import Unreadable

_KEPT = "Receipts, letters and statements that are issued keep the old name. Search finds both."


class RenameCarrier(Cure):
    carrier: int
    acna: str
    name: str

    def _new(self) -> dict[str, object]:
        try:
            return {"acna": read_acna(self.acna), "name": self.name.strip()}
        except Unreadable as error:
            raise Refused(f"{quoted(self.acna)} {error}.", field="acna") from None

    def plan(self) -> Plan:
        carrier, new = parties.standing_carrier(self.carrier), self._new()
        if not 0 < len(self.name.strip()) <= 120:
            raise Refused("Give the carrier's name, in at most 120 characters.", field="name")
        if other := Carrier.objects.filter(acna=str(new["acna"])).exclude(pk=carrier.pk).first():
            raise Refused(
                f"The ACNA {other.acna} belongs to {quoted(other.name)}. If the two are one carrier, strike the one"
                " that was entered twice, or close its accounts and name their successors.",
                field="acna",
            )
        changes = [Change("ACNA", carrier.acna, str(new["acna"])), Change("Name", carrier.name, str(new["name"]))]
        return Plan(
            title="Carrier renamed",
            subject=str(carrier),
            link=carrier.get_absolute_url(),
            changes=require_a_difference(changes),
            parties=parties.of_carrier(carrier),
            notes=[f"{_KEPT} New files must use the new ACNA."],
        )

    def apply(self, correction: Correction) -> None:
        carrier = Carrier.objects.get(pk=self.carrier)
        names.change(carrier, self._new(), correction.trail_entry)
        carriers_changed.send(Carrier, carriers=[carrier], starts_on=FIRST_DAY)


class RenameTariff(Cure):
    """Its state can change only while nothing is filed under it."""

    tariff: int
    name: str
    state: str

    def plan(self) -> Plan:
        tariff, name = Tariff.objects.get(pk=self.tariff), self.name.strip()
        if not 0 < len(name) <= 120:
            raise Refused("Give the tariff's name, in at most 120 characters.", field="name")
        if Tariff.objects.filter(name__iexact=name).exclude(pk=tariff.pk).exists():
            raise Refused(f"There is a tariff named {quoted(name)} already.", field="name")
        if self.state not in STATES:
            raise Refused("Choose a state.", field="state")
        if self.state != tariff.state and Filing.objects.filter(account__tariff=tariff).exists():
            raise Refused(
                f"Factors are filed under this tariff for {tariff.state_name}, so its state stays. Add a tariff for the"
                " other state, then close each account and name its successor.",
                field="state",
            )
        changes = [Change("Name", tariff.name, name), Change("State", tariff.state_name, STATES[self.state].name)]
        notes = [_KEPT]
        if self.state != tariff.state:
            notes.append(f"Its time zone stays {tariff.terms.time_zone}. A revision of its rules changes that.")
        return Plan(
            title="Tariff renamed",
            subject=tariff.name,
            link=tariff.get_absolute_url(),
            changes=require_a_difference(changes),
            parties=parties.of_tariff(tariff),
            notes=notes,
        )

    def apply(self, correction: Correction) -> None:
        tariff = Tariff.objects.get(pk=self.tariff)
        names.change(tariff, {"name": self.name.strip(), "state": self.state}, correction.trail_entry)
        tariff.new_edition()
        carriers_changed.send(Carrier, carriers=Carrier.objects.filter(accounts__tariff=tariff), starts_on=FIRST_DAY)
