"""The forms that put a carrier or its codes right."""

from typing import Any, Literal

from django import forms
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_list_or_404, get_object_or_404

from factors.services.cures.accounts import StrikeCarrier
from factors.services.cures.names import RenameCarrier
from portal.access import Request, Who, allow
from portal.models import Carrier, Code
from portal.refusals import Refused
from portal.services.carriers import read_acna
from portal.services.codes import TransferCode
from portal.ui.correcting import CorrectionForm, correction_page, without_reason
from portal.ui.forms import CellField, DayField


def carrier_named(acna: str, field: str = "acna") -> Carrier:
    if carrier := Carrier.objects.filter(acna=acna).first():
        return carrier
    raise Refused(f"No carrier has the ACNA {acna}.", field=field)


class _TransferForm(CorrectionForm):
    acna = CellField(read_acna, label="Its new owner's ACNA")
    starts_on = DayField(
        label="The new owner's first day (optional)",
        required=False,
        help_text="Earlier usage and studies stay with the earlier owner. Blank means that it always was theirs.",
    )


@allow(Who.ADMINS)
def transfer_code(request: Request, kind: Literal["CIC", "OCN"], value: str) -> HttpResponse:
    code = get_list_or_404(Code.objects.order_by(F("ends_on").desc(nulls_first=True)), kind=kind, value=value)[0]

    def transfer(typed: dict[str, Any]) -> TransferCode:
        owner = carrier_named(typed["acna"])
        return TransferCode(kind=kind, value=value, carrier=owner.pk, starts_on=typed["starts_on"])

    return correction_page(request, f"Transfer the {code}", transfer, about=code.carrier, form=_TransferForm)


class _NameForm(CorrectionForm):
    acna = CellField(read_acna, label="ACNA", help_text="Its Access Customer Name Abbreviation: 3 letters.")
    name = forms.CharField(label="Name", max_length=120)


@allow(Who.ADMINS)
def rename_carrier(request: Request, pk: int) -> HttpResponse:
    carrier = get_object_or_404(Carrier.on_record, pk=pk)
    return correction_page(
        request,
        "Correct the ACNA or name",
        lambda typed: RenameCarrier(carrier=pk, **without_reason(typed)),
        about=carrier,
        form=_NameForm,
        on_record={"acna": carrier.acna, "name": carrier.name},
    )


@allow(Who.ADMINS)
def strike_carrier(request: Request, pk: int) -> HttpResponse:
    carrier = get_object_or_404(Carrier.on_record, pk=pk)
    intro = "For a carrier that was entered twice or by mistake, and has no filing and no statement."
    return correction_page(
        request, "Strike the carrier", lambda _: StrikeCarrier(carrier=pk), about=carrier, intro=intro
    )
