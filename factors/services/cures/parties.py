"""Whom a cure touches."""

from datetime import date

from factors.models import Account, Tariff
from portal.deadlines import FIRST_DAY, LAST_DAY
from portal.models import Carrier, Change
from portal.refusals import Conflict
from portal.services.corrections import Party, Plan


def plan_for(of: Tariff | Account, title: str, changes: list[Change], first_day: date | None) -> Plan:
    """The plan of a change to one account, or to all under a tariff."""
    touched = [Party(of.carrier_id, of.pk)] if isinstance(of, Account) else of_tariff(of, first_day or FIRST_DAY)
    link = of.get_absolute_url()
    return Plan(title=title, subject=str(of), link=link, changes=changes, parties=touched, first_day=first_day)


def standing_carrier(pk: int) -> Carrier:
    if carrier := Carrier.objects.filter(pk=pk).first():
        return carrier
    raise Conflict("This carrier was struck as entered by mistake, so nothing more can be done with it.")


def of_carrier(carrier: Carrier) -> list[Party]:
    own = carrier.accounts.order_by("pk").values_list("pk", flat=True)
    return [Party(carrier.pk, pk) for pk in own] or [Party(carrier.pk)]


def of_tariff(tariff: Tariff, first_day: date = FIRST_DAY, last_day: date = LAST_DAY) -> list[Party]:
    """Its accounts that are in service on any of these days."""
    accounts = Account.objects.filter(tariff=tariff).in_service(first_day, last_day).order_by("pk")
    return [Party(*ids) for ids in accounts.values_list("carrier", "pk")]
