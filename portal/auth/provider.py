"""Single sign-on for staff. allauth speaks OpenID Connect, and the portal decides who the person is."""

import logging
from typing import Any, NoReturn

from allauth.account.utils import perform_login
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.mfa.utils import is_mfa_enabled
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialApp, SocialLogin
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.auth.sessions import note_second_factor
from portal.refusals import Refused
from portal.services import single_sign_on

_log = logging.getLogger(__name__)
PROVIDER_ID = "company"
_BAD_ANSWER = "The provider's answer could not be trusted. Tell an admin."


def refusal_page(request: HttpRequest, cause: str, status: int = 403) -> HttpResponse:
    return render(request, "account/provider_refused.html", {"cause": cause}, status=status)


class ProviderAdapter(DefaultSocialAccountAdapter):
    def list_apps(self, request: HttpRequest, provider: Any = None, client_id: Any = None) -> list[SocialApp]:
        """The one provider that the environment names, if it names one."""
        if not settings.OIDC_ISSUER:
            return []
        app = SocialApp(
            provider="openid_connect",
            provider_id=PROVIDER_ID,
            name=settings.OIDC_NAME,
            client_id=settings.OIDC_CLIENT_ID,
            secret=settings.OIDC_CLIENT_SECRET,
            settings={"server_url": settings.OIDC_ISSUER.rstrip("/"), "oauth_pkce_enabled": True},
        )
        return [app]

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> NoReturn:
        """Finish the sign-in here, so that allauth never signs anyone up or connects an account."""
        try:
            user = single_sign_on.user_for(_claims(sociallogin.account.extra_data))
        except Refused as refusal:
            raise ImmediateHttpResponse(refusal_page(request, str(refusal))) from None
        response = perform_login(request, user, redirect_url=sociallogin.get_redirect_url(request))
        # Someone who has an authenticator is not signed in yet: allauth asks for its code first.
        if settings.OIDC_TRUST_SECOND_FACTOR and not is_mfa_enabled(user):
            note_second_factor(request)
        raise ImmediateHttpResponse(response)

    def on_authentication_error(self, request: HttpRequest, provider: Any, **details: Any) -> NoReturn:  # type: ignore[override]
        _log.warning("Single sign-on failed: %s", details.get("exception") or details.get("error"))
        cause = "The sign-in was cancelled, took too long, or was not confirmed by the provider. Try again."
        raise ImmediateHttpResponse(refusal_page(request, cause))


def _claims(answer: dict[str, Any]) -> single_sign_on.Claims:
    """allauth has checked the ID token's audience and age, and its issuer against the provider's own word."""
    token, userinfo = answer.get("id_token", {}), answer.get("userinfo", {})
    issuer, subject = token.get("iss", ""), token.get("sub")
    # OpenID Connect Discovery, 4.3, and Core, 5.3.2.
    if issuer.rstrip("/") != settings.OIDC_ISSUER.rstrip("/") or not subject or userinfo.get("sub") != subject:
        _log.error("Single sign-on was refused: the ID token of %r is not this provider's, or not this user's.", issuer)
        raise Refused(_BAD_ANSWER)
    # An address counts as verified only by the answer that gave it.
    source = userinfo if "email_verified" in userinfo else token
    is_verified = source.get("email_verified") in (True, "true")
    return single_sign_on.Claims(issuer, subject, verified_email=str(source.get("email", "")) if is_verified else "")
