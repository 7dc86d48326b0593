"""A person changes their own e-mail address, by a link that goes to the new one. The old one is told."""

from datetime import timedelta
from uuid import uuid4

from allauth.account.models import EmailAddress
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from portal import clock, notices, trail
from portal.models import Change, Correction, Notice, User
from portal.refusals import Refused
from portal.services import corrections

LINK_LASTS = timedelta(hours=24)
_MOST_LINKS = 5
"""In `LINK_LASTS`, so that nobody can fill a stranger's mailbox."""
_LINK = "new_address"


def _recent_links(user: User) -> QuerySet[Notice]:
    return user.notices.filter(key__startswith=f"{_LINK}:", created_at__gt=clock.now() - LINK_LASTS)


@transaction.atomic
def ask_to_change(user: User, email: str) -> None:
    """Mail a link to the new address. It ends any earlier link, and nothing changes until it is used."""
    trail.lock(None)
    if email.lower() == user.email:
        raise Refused("That is your address already.", field="email")
    if _recent_links(user).count() >= _MOST_LINKS:
        raise Refused(f"You have asked for {_MOST_LINKS} links in a day. Use the latest, or try again tomorrow.")
    _recent_links(user).update(link="/")
    token = uuid4()
    link = reverse("confirm_email", args=[token])
    hours = LINK_LASTS // timedelta(hours=1)
    notices.mail_to(email.lower(), _LINK, of=user, key=str(token), link=link, hours=hours)
    trail.record("new address asked for", user.email, carrier=None, by=user, new=email.lower())


def waiting_address(user: User, token: object) -> str | None:
    """The address that this user's open link went to. None if the link is used, replaced, expired or another's."""
    notice = _recent_links(user).filter(key=f"{_LINK}:{token}").exclude(link="/").first()
    return notice.address if notice else None


@transaction.atomic
def confirm(user: User, token: object) -> None:
    trail.lock(None)
    email = waiting_address(user, token)
    if email is None:
        raise Refused("This link has been used, replaced or has expired. Ask for a new one.")
    _recent_links(user).update(link="/")
    reason = "They asked for it, and opened the link that went to the new address."
    corrections.make(ChangeAddress(user=user.pk, email=email), reason=reason, by=user)


class ChangeAddress(corrections.Cure):
    user: int
    email: str

    def require_allowed(self, by: User) -> None:
        if by.pk != self.user:
            raise PermissionDenied("Only the person can change their address.")

    def plan(self) -> corrections.Plan:
        user = User.objects.get(pk=self.user)
        # Only now, to the holder of that mailbox, does the portal say whether an address has a sign-in.
        if User.objects.filter(email=self.email).exists():
            raise Refused(f"{self.email} has a sign-in of its own, so yours cannot take that address.")
        return corrections.Plan(
            title="E-mail address changed",
            subject=user.name,
            link=reverse("person", args=[user.pk]),
            changes=[Change("E-mail address", user.email, self.email)],
        )

    def apply(self, correction: Correction) -> None:
        user = User.objects.get(pk=self.user)
        old = user.email
        # Someone who was invited by address alone goes by it.
        user.name = self.email[:120] if user.name == old else user.name
        user.email = self.email
        user.save(update_fields=["email", "name"])
        # allauth also signs people in by the addresses in its own table.
        EmailAddress.objects.filter(user=user).delete()
        notices.mail_to(old, "address_changed", of=user, key=str(correction.pk), link="/", user=user, old=old)
