"""allauth's two views of OpenID Connect. Both are a 404 until OIDC_ISSUER is set."""

import logging
from collections.abc import Callable

from allauth.socialaccount.providers.openid_connect import views as allauth
from django.http import Http404, HttpRequest, HttpResponse
from requests import RequestException

from portal.access import Who, allow
from portal.auth.provider import PROVIDER_ID, refusal_page

_log = logging.getLogger(__name__)


@allow(Who.ANYONE)
def start(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _asking_provider(allauth.login, request, provider_id)


@allow(Who.ANYONE)
def callback(request: HttpRequest, provider_id: str) -> HttpResponse:
    return _asking_provider(allauth.callback, request, provider_id)


def _asking_provider(view: Callable[..., HttpResponse], request: HttpRequest, provider_id: str) -> HttpResponse:
    if provider_id != PROVIDER_ID:
        raise Http404
    try:
        return view(request, provider_id)
    except RequestException as error:
        _log.error("The provider of single sign-on cannot be reached: %s", error)
        return refusal_page(request, "The provider cannot be reached. Try again shortly.", status=503)
