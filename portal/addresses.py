"""Reading the addresses of services from the environment. No error quotes one, since it may hold a password."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

_STARTTLS_PORTS = (25, 587)
# A server that vanishes without closing its connections is noticed in seconds, and not after TCP's quarter of an hour.
_POSTGRESQL_TIMEOUTS = {
    "connect_timeout": 4,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 15_000,
}


def database(url: str) -> dict[str, Any]:
    """Django's settings for DATABASE_URL.

    Each thread keeps one connection and checks it before a request. A pool would back off during an outage, and so
    keep the portal down after the database is back.
    """
    with _reading("DATABASE_URL", url, example="postgresql://user:password@host/portal"):
        config: dict[str, Any] = environ.Env.db_url_config(url)
        if config.get("ENGINE") != "django.db.backends.postgresql":
            raise ValueError
    config["ENGINE"] = "portal.backends.postgresql"
    options = _POSTGRESQL_TIMEOUTS | config.get("OPTIONS", {})
    return {**config, "OPTIONS": options, "CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}


def redis(url: str) -> str:
    """REDIS_URL, if it can be read. A list of sentinels has a semicolon between its addresses."""
    for address in url.split(";"):
        with _reading("REDIS_URL", address, example="redis://:password@host:6379/0"):
            _port = urlsplit(address).port
    return url


def mail(url: str) -> dict[str, Any]:
    """Django's settings for EMAIL_URL."""
    with _reading("EMAIL_URL", url, example="smtp+tls://user:password@host:587"):
        config: dict[str, Any] = environ.Env.email_url_config(url)
    scheme = urlsplit(url).scheme
    if scheme == "smtps":
        # django-environ takes this for STARTTLS, and mail programs for TLS from the first byte: RFC 8314.
        if config["EMAIL_PORT"] in _STARTTLS_PORTS:
            raise SystemExit(
                "EMAIL_URL: smtps:// means implicit TLS, usually on port 465. For STARTTLS on port 25 or 587, "
                "write smtp+tls://."
            )
        config |= {"EMAIL_USE_TLS": False, "EMAIL_USE_SSL": True}
    if scheme.startswith("smtp"):
        config["EMAIL_BACKEND"] = "portal.runtime.smtp.PatientBackend"
    return config


@contextmanager
def _reading(name: str, url: str, *, example: str) -> Iterator[None]:
    try:
        parts = urlsplit(url)
        first_option, _, _ = parts.query.partition("=")
        # A bare / ? or # in a password ends the host early, and the password's start would be taken for a host or port.
        if "@" in parts.path + first_option + parts.fragment:
            raise ValueError
        yield
    except (ValueError, ImproperlyConfigured):
        raise SystemExit(
            f"{name} cannot be read. Write it as {example}, and percent-encode a password's punctuation: "
            "%2F for /, %3F for ?, %23 for #, %40 for @, %5B for [ and %5D for ]."
        ) from None
