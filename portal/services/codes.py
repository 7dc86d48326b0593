"""Who owns a CIC or an OCN on a day, and the cure for one that changed hands."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Literal, NamedTuple

from django.db.models import Q, QuerySet
from django.urls import reverse

from portal.deadlines import FIRST_DAY, LAST_DAY
from portal.formats import long_date
from portal.models import Carrier, Change, Code, Correction
from portal.refusals import Refused
from portal.services.corrections import Cure, Party, Plan
from portal.services.signals import carriers_changed


class Ownership(NamedTuple):
    """The days on which one carrier owns a code, both ends included."""

    first: date
    last: date
    carrier: Carrier


class Owners:
    """The owners of every CIC, or of every OCN, over time, read in one query."""

    def __init__(self, kind: str = Code.Kind.CIC, among: Q | None = None) -> None:
        self._histories: dict[str, list[Ownership]] = defaultdict(list)
        for code in Code.objects.filter(among or Q(), kind=kind).select_related("carrier"):
            owned = Ownership(code.starts_on or FIRST_DAY, code.ends_on or LAST_DAY, code.carrier)
            self._histories[code.value].append(owned)
        for history in self._histories.values():
            history.sort(key=lambda owned: owned.first)

    def history(self, value: str) -> list[Ownership]:
        """Earliest first. Empty for a code that nobody has owned."""
        return self._histories.get(value, [])

    def on(self, value: str, day: date) -> Carrier | None:
        """Who owned this code on this day."""
        return next((owned.carrier for owned in self.history(value) if owned.first <= day <= owned.last), None)


class TransferCode(Cure):
    """From a day on, a code is this carrier's, whoever had it. With no day, it always was."""

    kind: Literal["CIC", "OCN"]
    value: str
    carrier: int
    starts_on: date | None

    def _rows(self) -> QuerySet[Code]:
        return Code.objects.filter(kind=self.kind, value=self.value).select_related("carrier")

    def _displaced(self) -> list[Code]:
        return [code for code in self._rows() if code.is_owned(self.starts_on or FIRST_DAY, LAST_DAY)]

    def _carriers(self) -> list[Carrier]:
        return list(dict.fromkeys([*(code.carrier for code in self._displaced()), self._new_owner()]))

    def _new_owner(self) -> Carrier:
        if carrier := Carrier.objects.filter(pk=self.carrier).first():
            return carrier
        raise Refused("That carrier was struck. Choose another.", field="acna")

    def plan(self) -> Plan:
        name, new_owner, carriers = f"{self.kind} {self.value}", self._new_owner(), self._carriers()
        if not self._rows().exists():
            raise Refused(f"No carrier has the {name}. Add it on its owner's page.")
        if carriers == [new_owner] and self._displaced():
            raise Refused(f"{new_owner} owns the {name} on those days already.", field="acna")
        when = f"From {long_date(self.starts_on)}" if self.starts_on else "On every day"
        earlier = ", ".join(str(carrier) for carrier in carriers if carrier != new_owner) or "Nobody"
        return Plan(
            title=f"{name} changed hands",
            subject=name,
            link=reverse("carriers"),
            changes=[
                Change(f"{name}, {when[0].lower()}{when[1:]}", "Its earlier owner's", "Its new owner's"),
                Change("Owner", earlier, str(new_owner), staff_only=True),
            ],
            parties=[Party(carrier.pk) for carrier in carriers],
            notes=[
                "Usage files and studies go by the owner of each day. Usage that is already rated stays on its account:"
                " to move it, replace its file."
            ],
        )

    def apply(self, correction: Correction) -> None:
        carriers, starts_on = self._carriers(), self.starts_on
        for code in self._displaced():
            if self.starts_on is None or (code.starts_on and self.starts_on <= code.starts_on):
                code.delete()
            else:
                code.ends_on = self.starts_on - timedelta(days=1)
                code.save()
        # A transfer that is taken back leaves one unbroken ownership.
        before = self._rows().filter(carrier=self.carrier, ends_on=starts_on - timedelta(days=1)) if starts_on else None
        if before is None or not before.update(ends_on=None):
            Code.objects.create(kind=self.kind, value=self.value, carrier_id=self.carrier, starts_on=starts_on)
        carriers_changed.send(Carrier, carriers=carriers, starts_on=starts_on or FIRST_DAY)
