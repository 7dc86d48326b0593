"""Services for the people who sign in. The Company's lock orders them, so two admins cannot remove each other."""

from datetime import timedelta

from allauth.mfa.models import Authenticator
from django.core import signing
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.urls import reverse

from portal import clock, jobs, notices, trail
from portal.access import require_admin
from portal.models import ApiToken, Carrier, Company, Membership, User
from portal.refusals import Refused
from portal.services import tokens

INVITATION_LASTS = timedelta(days=7)
_INVITATION = "invitation"
_NO_PASSWORD = "!"
"""How Django marks a password that nothing matches."""


def new_user(name: str, email: str, role: str, password: str | None = None) -> User:
    """An unsaved user. With no password, they cannot sign in until they accept an invitation."""
    user = User(name=name, email=email.lower(), role=role, password=_NO_PASSWORD)
    if password:
        user.set_password(password)
    return user


def require_lead(user: User, carrier: Carrier) -> None:
    if not user.manages(carrier.pk):
        raise PermissionDenied("Only this carrier's lead user, or an admin, can do that.")


def check_may_join(user: User) -> None:
    """Refuse a user who cannot act for a carrier."""
    if user.is_staff or not user.is_active:
        raise Refused(f"{user.email} cannot act for a carrier: it is the Company's own, or deactivated.", field="email")


@transaction.atomic
def add_staff(*, name: str, email: str, by: User, role: str = User.Role.STAFF) -> User:
    """Add one of the Company's people, without inviting them."""
    require_admin(by)
    trail.lock(None)
    if User.objects.filter(email=email.lower()).exists():
        raise Refused(f"{email} has a sign-in already.", field="email")
    user = new_user(name, email, role)
    user.save()
    trail.record("user added", user.email, carrier=None, by=by, role=role)
    return user


@transaction.atomic
def add_member(carrier: Carrier, *, name: str, email: str, role: str, by: User) -> User:
    """Let a person, new or known from another carrier, act for `carrier`."""
    require_lead(by, carrier)
    trail.lock(None)
    user = User.objects.filter(email=email.lower()).first() or new_user(name, email, User.Role.CARRIER)
    check_may_join(user)
    details = {"role": role, "name": name if user.pk else ""}
    user.save()
    _, is_new = Membership.objects.get_or_create(user=user, carrier=carrier, defaults=details)
    if not is_new:
        raise Refused(f"{user.email} acts for {carrier} already.", field="email")
    trail.record("user added", user.email, carrier=carrier, by=by, role=role)
    return user


@transaction.atomic
def set_membership(membership: Membership, role: str | None, *, by: User) -> None:
    """Change a person's role for a carrier. None removes them from it.

    Removal ends the carrier's invitation, and the reach of the person's API tokens into the carrier, for good.
    """
    carrier = membership.carrier
    require_lead(by, carrier)
    trail.lock(None)
    others = carrier.memberships.filter(role=Membership.Role.LEAD, user__is_active=True).exclude(pk=membership.pk)
    if not by.is_admin and role != Membership.Role.LEAD and not others.exists():
        raise Refused("A carrier keeps at least one lead user. Make someone else a lead first.")
    chosen = Membership.objects.filter(pk=membership.pk)
    if role:
        chosen.update(role=role)
    else:
        chosen.delete()
        _end_access(membership.user_id, carrier)
    trail.record("role changed" if role else "user removed", membership.user.email, carrier=carrier, by=by, role=role)


def _end_access(user_id: int, carrier: Carrier) -> None:
    user = User.objects.get(pk=user_id)
    tokens.end_reach(user, carrier)
    was_last_carrier = not user.memberships.exists()
    if was_last_carrier:
        User.objects.filter(pk=user.pk).update(feed_version=F("feed_version") + 1)
    if was_last_carrier or user.invited_for_id == carrier.pk:
        end_invitation(user)


def end_invitation(user: User) -> None:
    """Make the user's invitation link worthless, and drop its mail if that is still waiting."""
    User.objects.filter(pk=user.pk).update(invited_at=None, invited_for=None)
    user.notices.filter(key__startswith=f"{_INVITATION}:").update(link="/", mail_due_at=None, mail_error="")


@transaction.atomic
def set_user(user: User, *, name: str, role: str, is_active: bool, by: User) -> None:
    """Change a user's name and role, and whether they can sign in.

    Deactivating ends the user's sessions, API tokens, calendar feed and any invitation, for good.
    """
    require_admin(by)
    trail.lock(None)
    will_be_staff = role != User.Role.CARRIER
    if will_be_staff != user.is_staff:
        raise Refused("A person works either for the Company or for carriers, and cannot change sides.", field="role")
    stays_admin = is_active and role == User.Role.ADMIN
    if user.is_admin and not stays_admin and not _has_another_admin(user):
        raise Refused("The last admin cannot be removed. Make another person an admin, and let them sign in, first.")
    chosen = User.objects.filter(pk=user.pk)
    chosen.update(name=name, role=role, is_active=is_active)
    if not is_active:
        chosen.update(feed_version=F("feed_version") + 1, session_version=F("session_version") + 1)
        end_invitation(user)
        ApiToken.objects.filter(user=user, revoked_at=None).update(revoked_at=clock.now())
    trail.record("user changed", user.email, carrier=None, by=by, name=name, role=role, active=is_active)


def _has_another_admin(user: User) -> bool:
    """One who has never signed in does not count: their invitation may expire."""
    others = User.objects.filter(role=User.Role.ADMIN, is_active=True).exclude(pk=user.pk)
    return others.exclude(password__startswith=_NO_PASSWORD, last_login=None).exists()


@transaction.atomic
def reset_second_factor(user: User, *, by: User | None) -> None:
    """Remove a user's authenticator and recovery codes, and sign them out.

    This is for someone who has lost both. `by=None` is the operator's command.
    """
    if by:
        require_admin(by)
    Authenticator.objects.filter(user=user).delete()
    User.objects.filter(pk=user.pk).update(session_version=F("session_version") + 1)
    trail.record("second factor reset", user.email, carrier=None, by=by)


@transaction.atomic
def invite(user: User, *, by: User, carrier: Carrier | None = None) -> None:
    """Mail a link to choose a password, which ends any earlier link. Someone with a password is only told."""
    if carrier:
        require_lead(by, carrier)
    else:
        require_admin(by)
    user.invited_at = clock.wall()
    User.objects.filter(pk=user.pk).update(invited_at=user.invited_at, invited_for=carrier)
    trail.record("user invited", user.email, carrier=carrier, by=by)
    context = {"user": user, "by": by, "carrier": carrier, "company": Company.current(), "days": INVITATION_LASTS.days}
    link = invitation_link(user) or "/"
    notices.send("invitation", to=[user], key=user.invited_at.isoformat(), link=link, **context)


def uninvited() -> QuerySet[User]:
    """The active users who have no password, and have never been invited or signed in.

    Someone who was removed from their last carrier is not among them.
    """
    users = User.objects.filter(is_active=True, invited_at=None, last_login=None, password__startswith=_NO_PASSWORD)
    return users.filter(~Q(role=User.Role.CARRIER) | Q(pk__in=Membership.objects.values("user")))


@transaction.atomic
def invite_all(*, by: User) -> None:
    """Start a job that invites everyone who is `uninvited`."""
    require_admin(by)
    jobs.start(_invite_all, by=by.pk)


def _invite_all(progress: jobs.Progress, by: int) -> None:
    admin = User.objects.get(pk=by)
    waiting = list(uninvited().values_list("pk", flat=True))
    for done, pk in enumerate(waiting):
        progress.set(done / len(waiting))
        with transaction.atomic():
            trail.lock(None)
            if user := uninvited().filter(pk=pk).first():
                invite(user, by=admin)


def invitation_link(user: User) -> str | None:
    """The path of the user's open invitation, or None if there is none."""
    if user.has_usable_password() or not user.invited_at:
        return None
    if user.invited_at + INVITATION_LASTS <= clock.wall():
        return None
    token = signing.Signer(salt=_INVITATION, sep=".").sign(f"{user.pk}-{user.invited_at:%Y%m%d%H%M%S%f}")
    return reverse("accept_invitation", args=[token])


def invited(token: str) -> User | None:
    """The user whose open invitation this token is, or None."""
    try:
        signed = signing.Signer(salt=_INVITATION, sep=".").unsign(token)
    except signing.BadSignature:
        return None
    pk, _, _invited_at = signed.partition("-")
    user = User.objects.filter(pk=pk, is_active=True).first()
    if user and invitation_link(user) == reverse("accept_invitation", args=[token]):
        return user
    return None


@transaction.atomic
def accept_invitation(token: str, *, name: str, password: str) -> User:
    """Set the invited user's name and password, which uses the invitation up."""
    trail.lock(None)
    user = invited(token)
    if user is None:
        raise Refused("This invitation has been used or has expired.")
    user.name = name
    user.set_password(password)
    user.save()
    user.memberships.update(name="")
    user.notices.filter(key__startswith=f"{_INVITATION}:").update(link="/", read_at=clock.now())
    trail.record("invitation accepted", user.email, carrier=None, by=user)
    return user


JOBS: jobs.Functions = {"invite-all": _invite_all}
