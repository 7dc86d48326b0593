"""The private address of each user's calendar feed. It is signed, so nothing secret is stored."""

from django.conf import settings
from django.core import signing
from django.db import transaction
from django.db.models import F
from django.urls import reverse

from portal import trail
from portal.models import User

_SALT = "calendar-feed"


def address(user: User) -> str:
    """The URL that a user gives to their calendar program."""
    token = signing.Signer(salt=_SALT, sep=".").sign(f"{user.pk}-{user.feed_version}")
    return settings.PORTAL_URL + reverse("calendar_feed", args=[token])


def owner(token: str) -> User | None:
    """The active user whose current address holds this token."""
    try:
        pk, version = signing.Signer(salt=_SALT, sep=".").unsign(token).split("-")
    except signing.BadSignature:
        return None
    return User.objects.filter(pk=pk, feed_version=int(version), is_active=True).first()


@transaction.atomic
def reset(user: User, *, by: User) -> None:
    """Give the user's feed a new address, which ends the old one."""
    User.objects.filter(pk=user.pk).update(feed_version=F("feed_version") + 1)
    trail.record("calendar feed reset", user.email, carrier=None, by=by)
