"""The forms that correct or strike a PVUT, PIU or contract."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from factors.forms.fields import percent_field
from factors.models import Contract, Piu, Pvut
from factors.services.cures import values
from factors.views.lookup import account_for
from portal.access import Request, Who, allow
from portal.formats import plain
from portal.ui.correcting import CorrectionForm, correction_page, without_reason
from portal.ui.forms import DayField

_STRIKING = "It stays on record, struck through, and what was in force before it carries on."


class _DatedForm(CorrectionForm):
    starts_on = DayField(label="Starts on", help_text="It may be past. The value stands until the next later start.")


class _ContractForm(CorrectionForm):
    value = percent_field("Contract PVU (%)", "Blank returns these days to the tariff's formulas.")
    starts_on = DayField(label="First day")
    ends_on = DayField(label="Last day (optional)", required=False)
    reference = forms.CharField(label="Agreement", max_length=200)


def _as_typed(row: Pvut | Piu | Contract) -> dict[str, object]:
    return {"value": "" if row.value is None else plain(row.value), "starts_on": row.starts_on}


@allow(Who.ADMINS)
def correct_pvut(request: Request, pk: int) -> HttpResponse:
    row = get_object_or_404(Pvut.on_record, pk=pk)
    name = row.tariff.terms.pvut_name
    whose = {"tariff": row.tariff_id, "account": row.account_id}
    return correction_page(
        request,
        f"Correct the {name}",
        lambda typed: values.CorrectPvut(**whose, **_dated(typed, pk)),
        about=row.account or row.tariff,
        form=_DatedForm,
        on_record=_as_typed(row),
        first={"value": percent_field(f"{name} (%)"), "keeps_earlier": _keeps_earlier_field()},
        field_order=["value", "starts_on"],
    )


@allow(Who.ADMINS)
def correct_piu(request: Request, pk: int) -> HttpResponse:
    row = get_object_or_404(Piu.on_record, pk=pk)
    return correction_page(
        request,
        "Correct the Percent Interstate Usage (PIU)",
        lambda typed: values.CorrectPiu(account=row.account_id, **_dated(typed, pk)),
        about=row.account,
        form=_DatedForm,
        on_record=_as_typed(row),
        first={"value": percent_field("PIU (%)"), "keeps_earlier": _keeps_earlier_field()},
        field_order=["value", "starts_on"],
    )


@allow(Who.ADMINS)
def correct_account_piu(request: Request, pk: int) -> HttpResponse:
    """For days that a filed PIU or the tariff's default covers, where staff have set no value to correct."""
    return correction_page(
        request,
        "Correct the Percent Interstate Usage (PIU)",
        lambda typed: values.CorrectPiu(account=pk, **without_reason(typed)),
        about=account_for(request, pk),
        form=_DatedForm,
        intro="What the carrier filed stays on record. This value applies in its place, until the next later start.",
        first={"value": percent_field("PIU (%)")},
    )


def _keeps_earlier_field() -> forms.BooleanField:
    return forms.BooleanField(
        label="Keep the value on record for its other days",
        required=False,
        help_text="For a change that was never entered. Otherwise the value on record is struck.",
    )


def _dated(typed: dict[str, Any], pk: int) -> dict[str, Any]:
    replaces = None if typed["keeps_earlier"] else pk
    return {"value": typed["value"], "starts_on": typed["starts_on"], "replaces": replaces}


@allow(Who.ADMINS)
def correct_contract(request: Request, pk: int) -> HttpResponse:
    row = get_object_or_404(Contract.on_record, pk=pk)
    return correction_page(
        request,
        "Correct the contract PVU",
        lambda typed: values.CorrectContract(replaces=pk, **without_reason(typed)),
        about=row.account,
        form=_ContractForm,
        on_record=_as_typed(row) | {"ends_on": row.ends_on, "reference": row.reference},
    )


@allow(Who.ADMINS)
def strike_pvut(request: Request, pk: int) -> HttpResponse:
    row = get_object_or_404(Pvut.on_record, pk=pk)
    title = f"Strike the {row.tariff.terms.pvut_name}: {values.dated(row.value, row.starts_on)}"
    about = row.account or row.tariff
    return correction_page(request, title, lambda _: values.StrikePvut(row=pk), about=about, intro=_STRIKING)


@allow(Who.ADMINS)
def strike_piu(request: Request, pk: int) -> HttpResponse:
    row = get_object_or_404(Piu.on_record, pk=pk)
    title = f"Strike the PIU: {values.dated(row.value, row.starts_on)}"
    return correction_page(request, title, lambda _: values.StrikePiu(row=pk), about=row.account, intro=_STRIKING)


@allow(Who.ADMINS)
def strike_contract(request: Request, pk: int) -> HttpResponse:
    row = get_object_or_404(Contract.on_record, pk=pk)
    title = f"Strike the contract: {row.reference}"
    return correction_page(request, title, lambda _: values.StrikeContract(row=pk), about=row.account, intro=_STRIKING)
