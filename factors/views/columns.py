"""Columns and filters for any list whose rows belong to accounts."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.forms import HiddenInput
from django_filters.filterset import FilterSet

from factors.models import Account, Tariff
from factors.rules.states import STATES
from portal.models import Carrier
from portal.services import names


def carrier_column(path: str = "", **options: Any) -> tables.Column:
    return tables.Column("Carrier", accessor=f"{path}carrier", order_by=f"{path}carrier__name", **options)


def state_column(path: str = "") -> tables.Column:
    return tables.Column("State", accessor=f"{path}tariff__state_name", order_by=f"{path}tariff__state")


def _states_served() -> list[tuple[str, str]]:
    return [(code, STATES[code].name) for code in sorted(set(Tariff.objects.values_list("state", flat=True)))]


class AccountFilters(FilterSet):
    account_path = ""
    """From a row to its account, such as `account__`."""

    q = django_filters.CharFilter(label="Carrier name or ACNA", method="_by_carrier")
    state = django_filters.ChoiceFilter(label="State", choices=_states_served, method="_by_state", empty_label="Any")
    tariff = django_filters.ModelChoiceFilter(
        label="Tariff", queryset=Tariff.objects.all(), method="_by_tariff", empty_label="Any"
    )

    # A link from a carrier's page sets this. Its ACNA would also match other carriers' names.
    carrier = django_filters.ModelChoiceFilter(queryset=Carrier.objects.all(), method="_of_carrier", widget=HiddenInput)

    def _of_carrier(self, rows: QuerySet[Any], name: str, carrier: Carrier) -> QuerySet[Any]:
        return rows.filter(**{f"{self.account_path}carrier": carrier})

    def _by_carrier(self, rows: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        carrier = f"{self.account_path}carrier"
        return rows.filter(**{f"{carrier}__in": Carrier.on_record.filter(names.carriers_called(text))})

    def _by_state(self, rows: QuerySet[Any], name: str, state: str) -> QuerySet[Any]:
        return rows.filter(**{f"{self.account_path}tariff__state": state})

    def _by_tariff(self, rows: QuerySet[Any], name: str, tariff: Tariff) -> QuerySet[Any]:
        return rows.filter(**{f"{self.account_path}tariff": tariff})


def rows_of(owner: Account | Carrier) -> tuple[Q, str]:
    """The rows of an account or a carrier, as a condition and as the query of a list that has `AccountFilters`."""
    if isinstance(owner, Account):
        return Q(account=owner), f"carrier={owner.carrier_id}&tariff={owner.tariff_id}"
    return Q(account__carrier=owner), f"carrier={owner.pk}"
