from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from portal.access import Request, Who, allow
from portal.models import Carrier
from portal.services import addresses
from portal.ui.forms import Form, LongTextField, form_page, posted


class _AddressForm(Form):
    address = LongTextField(
        label="Postal address", rows=4, max_length=300, help_text="It heads each statement that is issued from now on."
    )


@allow(Who.SIGNED_IN, keep_input=("address",))
def carrier_address(request: Request, pk: int) -> HttpResponse:
    carrier = get_object_or_404(Carrier.objects.filter(request.user.scope("id")), pk=pk)
    if not request.user.manages(pk):
        raise PermissionDenied("Only an admin or this carrier's lead can change its address.")
    form = posted(_AddressForm, request, {"address": carrier.address})
    if form.is_valid():
        addresses.set_address(carrier, by=request.user, **form.cleaned_data)
        messages.success(request, "The billing address is saved.")
        return redirect(carrier)
    return form_page(request, form, "Billing address", button="Save", about=carrier)
