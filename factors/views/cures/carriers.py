"""The forms that put a carrier or its codes right."""

from typing import Any, Literal

from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_list_or_404

from portal.access import Request, Who, allow
from portal.models import Carrier, Code
from portal.refusals import Refused
from portal.services.carriers import read_acna
from portal.services.codes import TransferCode
from portal.ui.correcting import CorrectionForm, correction_page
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
