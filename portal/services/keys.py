"""Rotating the key that authenticators are stored with."""

from collections.abc import Iterator

from allauth.mfa.models import Authenticator
from django.db import transaction

from portal import encryption, trail
from portal.refusals import Refused


@transaction.atomic
def rotate() -> int:
    """Encrypt every authenticator again with the newest key, and return how many. If one cannot be read, none is."""
    if found := list(problems()):
        raise Refused(" ".join(found))
    authenticators = list(Authenticator.objects.select_for_update())
    for authenticator in authenticators:
        authenticator.data = encryption.rotated(authenticator.data)
    Authenticator.objects.bulk_update(authenticators, ["data"], batch_size=500)
    trail.record("encryption key rotated", "Authenticators", carrier=None, by=None, count=len(authenticators))
    return len(authenticators)


def problems() -> Iterator[str]:
    """Name each user whose authenticator no key opens."""
    unreadable = set()
    for email, data in Authenticator.objects.values_list("user__email", "data"):
        try:
            encryption.rotated(data)
        except Refused:
            unreadable.add(email)
    for email in sorted(unreadable):
        yield f"No key opens the authenticator of {email}. Add its key to ENCRYPTION_KEYS, or run reset_second_factor."
