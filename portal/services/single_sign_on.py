"""Which member of staff a sign-in at the Company's provider stands for."""

from typing import NamedTuple

from django.db import transaction

from portal import notices, trail
from portal.access import require_admin
from portal.models import ProviderIdentity, User
from portal.refusals import Refused
from portal.services import people

_NOT_INVITED = (
    "This account is not one of the portal's staff. Ask an admin to invite its e-mail address. Carriers sign in with "
    "a password."
)


class Claims(NamedTuple):
    issuer: str
    subject: str
    verified_email: str
    """Blank unless the provider vouches for it."""


def user_for(claims: Claims) -> User:
    """Find a person by issuer and subject. The first time, find them by their verified address, and remember."""
    known = ProviderIdentity.objects.filter(issuer=claims.issuer, subject=claims.subject).first()
    user = known.user if known else _link(claims)
    if not user.is_active:
        raise Refused(_NOT_INVITED)
    return user


@transaction.atomic
def _link(claims: Claims) -> User:
    if not claims.verified_email:
        raise Refused("The provider did not say that this account's e-mail address is verified. Tell an admin.")
    # Lowering the case of some other letters gives ASCII ones, and so another person's address.
    if not claims.verified_email.isascii():
        raise Refused(_NOT_INVITED)
    trail.lock(None)
    user = notices.staff().filter(email=claims.verified_email.lower()).first()
    if user is None or not (user.status == "Active" or people.invitation_link(user)):
        raise Refused(_NOT_INVITED)
    identity, is_new = user.provider_identities.get_or_create(
        issuer=claims.issuer, defaults={"subject": claims.subject}
    )
    if identity.subject != claims.subject:
        raise Refused(f"{user.email} signs in with another account at the provider. An admin can unlink that one.")
    if is_new:
        people.end_invitation(user)
        trail.record("single sign-on linked", user.email, carrier=None, by=user, identity=identity)
    return user


@transaction.atomic
def unlink(user: User, *, by: User) -> None:
    """Forget a person's account at the provider. Their next sign-in goes by their verified address again."""
    require_admin(by)
    deleted, _ = user.provider_identities.all().delete()
    if deleted:
        trail.record("single sign-on unlinked", user.email, carrier=None, by=by)
