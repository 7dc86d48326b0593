"""Settings that are not safe to run with. Every command that serves refuses to start on one of these."""

from collections.abc import Iterator
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.checks import Error


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ip_address(host or "").is_loopback
    except ValueError:
        return False


def unsafe_settings(**kwargs: Any) -> list[Error]:
    return list(_errors())


def _errors() -> Iterator[Error]:
    address = urlsplit(settings.PORTAL_URL)
    if address.scheme not in ("http", "https") or not address.hostname or address.path:
        yield Error(
            "PORTAL_URL must be an address with no path, such as https://factors.example.com.", id="portal.E001"
        )
    elif address.scheme == "http" and not is_loopback(address.hostname):
        yield Error(
            "PORTAL_URL must use https, or passwords and evidence would cross the network in the clear.",
            id="portal.E002",
        )
    if len(settings.SECRET_KEY) < 50 or len(set(settings.SECRET_KEY)) < 5:
        yield Error(
            "SECRET_KEY must be at least 50 random characters. Leave it unset to have one made.", id="portal.E003"
        )
    if any(len(key) < 32 or len(set(key)) < 5 for key in settings.ENCRYPTION_KEYS):
        yield Error("Each of ENCRYPTION_KEYS must be at least 32 random characters.", id="portal.E006")
    if settings.OIDC_ISSUER:
        issuer = urlsplit(settings.OIDC_ISSUER)
        if issuer.scheme != "https" and not is_loopback(issuer.hostname):
            yield Error("OIDC_ISSUER must use https, which is what proves who answers.", id="portal.E007")
        if not (settings.OIDC_CLIENT_ID and settings.OIDC_CLIENT_SECRET):
            yield Error("OIDC_ISSUER needs OIDC_CLIENT_ID and OIDC_CLIENT_SECRET.", id="portal.E008")
    encrypted = settings.EMAIL_USE_TLS or settings.EMAIL_USE_SSL
    if settings.EMAIL_HOST_PASSWORD and not encrypted and not is_loopback(settings.EMAIL_HOST):
        yield Error("EMAIL_URL would send its password in the clear. Use smtp+tls:// or smtp+ssl://.", id="portal.E004")
    if address.scheme == "https" and settings.ALLAUTH_TRUSTED_PROXY_COUNT < 1:
        yield Error(
            "Behind TLS, PROXIES must be at least 1, or every visitor would share one sign-in limit.", id="portal.E005"
        )
