"""API tokens. A token is shown once, and only its SHA-256 is stored: it is random, so it needs no slow hash."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Case, F, QuerySet, Value, When
from django.urls import reverse

from portal import clock, notices, trail
from portal.models import ApiToken, Carrier, User
from portal.refusals import Refused

SCOPES = {
    "read": "Read accounts, windows, factors, filings, cases, statements and disputes",
    "file": "File factors, ask for studies and provide records in a case",
    "feed": "Read the billing feed",
    "bill": "Upload usage and call detail, rate them, and read and issue drafts",
}
LIFETIMES = (30, 90, 365)
"""The days for which a new token may last."""
_MOST_TOKENS = 20
_WARNING_DAYS = (14, 3)


def scopes_for(user: User) -> list[str]:
    """The scopes that this user may give a token."""
    if user.is_staff:
        return ["read", "feed", "bill"]
    if any(user.files_for(carrier_id) for carrier_id in user.carrier_roles):
        return ["read", "file"]
    return ["read"]


@transaction.atomic
def create(user: User, *, name: str, scopes: Sequence[str], days: int = 365) -> str:
    """Make a token for the user that lasts so many days, and return its secret."""
    if days not in LIFETIMES:
        raise Refused("A token lasts 30, 90 or 365 days.", field="days")
    if not scopes or not set(scopes) <= set(scopes_for(user)):
        raise Refused("Choose at least one scope that your role allows.", field="scopes")
    if user.tokens.filter(revoked_at=None).count() >= _MOST_TOKENS:
        raise Refused(f"You have {_MOST_TOKENS} tokens, which is the most. Revoke one first.")
    secret = f"fp_{secrets.token_urlsafe(32)}"
    now = clock.now()
    expires_at = now + timedelta(days=days)
    user.tokens.create(name=name, scopes=list(scopes), digest=_digest(secret), created_at=now, expires_at=expires_at)
    trail.record("API token created", name, carrier=None, by=user, scopes=list(scopes), expires_at=expires_at)
    return secret


@transaction.atomic
def revoke(token: ApiToken, *, by: User) -> None:
    """End one of the user's own tokens."""
    if ApiToken.objects.filter(pk=token.pk, user=by, revoked_at=None).update(revoked_at=clock.now()):
        trail.record("API token revoked", token.name, carrier=None, by=by)


def end_reach(user: User, carrier: Carrier) -> None:
    """Keep the user's present tokens from this carrier's data for good, even if the user joins it again."""
    for token in user.tokens.filter(revoked_at=None):
        token.lost_carriers = sorted({*token.lost_carriers, carrier.pk})
        token.save(update_fields=["lost_carriers"])


def find(secret: str) -> ApiToken | None:
    """The token with this secret, unless it is revoked or expired, or its user is deactivated.

    Its `user` has only the carriers that the token still reaches.
    """
    token = _unrevoked().exclude(expires_at__lte=clock.now()).filter(digest=_digest(secret)).first()
    if token:
        for carrier_id in token.lost_carriers:
            token.user.carrier_roles.pop(carrier_id, None)
    return token


def has_expired(secret: str) -> bool:
    """Whether this is a token that would work, but for its age."""
    return _unrevoked().filter(digest=_digest(secret), expires_at__lte=clock.now()).exists()


def warn_of_expiry() -> int:
    """Tell each token's user 14 days before it expires, and again 3 days before. As a sweep, it fails no account."""
    now = clock.now()
    for token in _unrevoked().filter(expires_at__gt=now, expires_at__lte=now + timedelta(days=max(_WARNING_DAYS))):
        assert token.expires_at
        warning = min(days for days in _WARNING_DAYS if token.expires_at <= now + timedelta(days=days))
        context = {"token": token, "zone": settings.COMPANY_ZONE}
        notices.send("token_expiring", to=[token.user], key=f"{token.pk}:{warning}", link=reverse("profile"), **context)
    return 0


def _unrevoked() -> QuerySet[ApiToken]:
    return ApiToken.objects.select_related("user").filter(revoked_at=None, user__is_active=True)


def spend(token: ApiToken) -> bool:
    """Count a request against this minute's allowance, and return False if that is used up.

    It takes one statement, so that the count holds across processes.
    """
    minute = clock.wall().replace(second=0, microsecond=0)
    spare = ApiToken.objects.filter(pk=token.pk).exclude(used_at=minute, uses__gte=settings.API_REQUESTS_PER_MINUTE)
    uses = Case(When(used_at=minute, then=F("uses") + 1), default=Value(1))
    return spare.update(uses=uses, used_at=minute) > 0


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
