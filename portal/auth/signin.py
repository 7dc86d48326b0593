"""How django-allauth fits the portal: nobody signs up, and changes of password go on the trail."""

from typing import Any

from allauth.account import forms
from allauth.account.adapter import DefaultAccountAdapter
from allauth.account.internal.flows.login import record_authentication
from allauth.account.utils import perform_login
from allauth.mfa import signals
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.utils import is_mfa_enabled
from django.db import transaction
from django.dispatch import Signal
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from portal import clock, encryption, notices, trail
from portal.auth.sessions import needs_second_factor
from portal.models import Company, User


def sign_in(request: HttpRequest, user: User) -> HttpResponse:
    """Sign in someone who has just chosen a password. That counts as giving it, so they are not asked for it again."""
    response: HttpResponse = perform_login(request, user)
    record_authentication(request, user, "password", reauthenticated=True)
    return response


class Adapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def add_message(self, request: HttpRequest, level: int, message_template: Any = None, *a: Any, **kw: Any) -> None:
        if message_template != "account/messages/logged_in.txt":
            super().add_message(request, level, message_template, *a, **kw)

    def is_reauthentication_required(self, *, app: str, **kwargs: Any) -> bool:
        """Someone who has only single sign-on has nothing to confirm with, until they have set up an authenticator."""
        user = self.request.user
        has_provider = isinstance(user, User) and user.provider_identities.exists()
        if has_provider and not user.has_usable_password() and not is_mfa_enabled(user):
            return False
        return super().is_reauthentication_required(app=app, **kwargs)

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("home")

    def send_password_reset_mail(self, user: Any, email: str, context: dict[str, Any]) -> None:
        """Queue it as a notice, so that it is retried, and the answer takes no longer for a known address."""
        notices.send(notices.PASSWORD_RESET, to=[user], key=clock.wall().isoformat(), link="/", user=user)

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """Count guesses for the account. allauth's own key includes the Host header, which the guesser chooses."""
        email: str = credentials.get("email", "")
        return email.lower()

    @transaction.atomic
    def set_password(self, user: Any, password: str) -> None:
        super().set_password(user, password)
        trail.record("password changed", user.email, carrier=None, by=user)


class SecondFactorAdapter(DefaultMFAAdapter):
    error_messages = {
        **DefaultMFAAdapter.error_messages,
        "cannot_delete_authenticator": "The Company's staff must keep two-step sign-in.",
    }

    def encrypt(self, text: str) -> str:
        return encryption.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        return encryption.decrypt(encrypted_text)

    def get_totp_issuer(self) -> str:
        return f"{Company.current()} Factor Portal"

    def can_delete_authenticator(self, authenticator: Any) -> bool:
        return not needs_second_factor(authenticator.user)


def record_second_factor(user: User, authenticator: Any, signal: Signal, **details: Any) -> None:
    changes = {signals.authenticator_added: "added", signals.authenticator_removed: "removed"}
    change = changes.get(signal, "renewed")
    trail.note(f"second factor {change}", user.email, carrier=None, by=user, kind=authenticator.type)


class _PlainFields(BaseForm):
    """allauth's help texts are HTML, and its placeholders repeat the labels."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            field.help_text = "At least 12 characters." if name == "password1" else ""
            field.widget.attrs.pop("placeholder", None)


class LoginForm(_PlainFields, forms.LoginForm):
    pass


class ChangePasswordForm(_PlainFields, forms.ChangePasswordForm):
    pass


class SetPasswordForm(_PlainFields, forms.SetPasswordForm):
    pass


class ResetPasswordForm(_PlainFields, forms.ResetPasswordForm):
    def clean_email(self) -> str:
        """A first password comes by invitation alone, since that expires."""
        email = super().clean_email()
        self.users = [user for user in self.users if user.has_usable_password()]
        return email


class ResetPasswordKeyForm(_PlainFields, forms.ResetPasswordKeyForm):
    pass


class ReauthenticateForm(_PlainFields, forms.ReauthenticateForm):
    pass
