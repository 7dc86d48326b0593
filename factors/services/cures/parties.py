"""Whom a cure touches."""

from datetime import date

from factors.models import Account, Tariff
from portal.deadlines import FIRST_DAY, LAST_DAY
from portal.services.corrections import Party


def of_account(account: Account) -> list[Party]:
    return [Party(account.carrier_id, account.pk)]


def of_tariff(tariff: Tariff, first_day: date = FIRST_DAY, last_day: date = LAST_DAY) -> list[Party]:
    """Its accounts that are in service on any of these days."""
    accounts = Account.objects.filter(tariff=tariff).in_service(first_day, last_day).order_by("pk")
    return [Party(*ids) for ids in accounts.values_list("carrier", "pk")]
