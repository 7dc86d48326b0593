"""A person changes their own e-mail address."""

from uuid import UUID

from allauth.account.decorators import reauthentication_required
from allauth.mfa.utils import is_mfa_enabled
from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from portal.access import Request, Who, allow
from portal.refusals import Refused
from portal.services import emails
from portal.ui.forms import Form, form_page, posted


class _AddressForm(Form):
    email = forms.EmailField(label="New e-mail address", max_length=254)


@allow(Who.SIGNED_IN)
def change_email(request: Request) -> HttpResponse:
    user = request.user
    if not (user.has_usable_password() or is_mfa_enabled(user) or user.provider_identities.exists()):
        messages.info(request, "Set a password first. It confirms that the change of address is yours.")
        return redirect("account_set_password")
    response: HttpResponse = _ask_for_address(request)
    return response


@reauthentication_required
def _ask_for_address(request: Request) -> HttpResponse:
    form = posted(_AddressForm, request)
    if form.is_valid():
        with form.showing_refusals():
            email = form.cleaned_data["email"]
            emails.ask_to_change(request.user, email)
            messages.success(request, f"A link is on its way to {email}. Your address changes when you use it.")
            return redirect("profile")
    intro = f"You sign in as {request.user.email}. A link goes to the new address, and the old one is told afterwards."
    return form_page(request, form, "Change your e-mail address", button="Send the link", intro=intro)


@allow(Who.SIGNED_IN)
def confirm_email(request: Request, token: UUID) -> HttpResponse:
    """Opening the link changes nothing, since mail filters open links too."""
    form, email = posted(Form, request), emails.waiting_address(request.user, token)
    if email is None:
        raise Refused("This link has been used, replaced or has expired, or it is not yours. Ask for a new one.")
    if form.is_valid():
        with form.showing_refusals():
            emails.confirm(request.user, token)
            messages.success(request, f"You now sign in as {email}.")
            return redirect("profile")
    intro = f"You will sign in as {email} instead of {request.user.email}, and your notices will go there."
    return form_page(request, form, "Confirm your new address", button="Use the new address", intro=intro)
