"""API tokens. A token is shown once, and only its SHA-256 is stored: it is random, so it needs no slow hash."""

import hashlib
import secrets
from collections.abc import Sequence

from django.conf import settings
from django.db import transaction
from django.db.models import Case, F, Value, When

from portal import clock, trail
from portal.models import ApiToken, User
from portal.refusals import Refused

SCOPES = {
    "read": "Read accounts, windows, factors, filings, cases and statements",
    "file": "File factors",
    "feed": "Read the billing feed",
}
_MOST_TOKENS = 20


def scopes_for(user: User) -> list[str]:
    """The scopes that this user may give a token."""
    if user.is_staff:
        return ["read", "feed"]
    if any(user.files_for(carrier_id) for carrier_id in user.carrier_roles):
        return ["read", "file"]
    return ["read"]


@transaction.atomic
def create(user: User, *, name: str, scopes: Sequence[str]) -> str:
    """Make a token for the user, and return its secret."""
    if not scopes or not set(scopes) <= set(scopes_for(user)):
        raise Refused("Choose at least one scope that your role allows.", field="scopes")
    if user.tokens.filter(revoked_at=None).count() >= _MOST_TOKENS:
        raise Refused(f"You have {_MOST_TOKENS} tokens, which is the most. Revoke one first.")
    secret = f"fp_{secrets.token_urlsafe(32)}"
    user.tokens.create(name=name, scopes=list(scopes), digest=_digest(secret), created_at=clock.now())
    trail.record("API token created", name, carrier=None, by=user, scopes=list(scopes))
    return secret


@transaction.atomic
def revoke(token: ApiToken, *, by: User) -> None:
    """End one of the user's own tokens."""
    if ApiToken.objects.filter(pk=token.pk, user=by, revoked_at=None).update(revoked_at=clock.now()):
        trail.record("API token revoked", token.name, carrier=None, by=by)


def find(secret: str) -> ApiToken | None:
    """The token with this secret, unless it is revoked or its user is deactivated."""
    return (
        ApiToken.objects.select_related("user")
        .filter(digest=_digest(secret), revoked_at=None, user__is_active=True)
        .first()
    )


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
