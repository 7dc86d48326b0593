"""Services for the people who sign in. The Company's lock orders them, so two admins cannot remove each other."""

from datetime import timedelta

from allauth.mfa.models import Authenticator
from django.core import signing
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import F, QuerySet
from django.urls import reverse

from portal import clock, jobs, notices, trail
from portal.access import require_admin
from portal.models import ApiToken, Carrier, Company, Membership, User
from portal.refusals import Refused

INVITATION_LASTS = timedelta(days=7)
_INVITATION = "invitation"


def new_user(name: str, email: str, role: str, password: str | None = None) -> User:
    user = User(name=name, email=email.lower(), role=role, password="!")
    if password:
        user.set_password(password)
    return user


def require_lead(user: User, carrier: Carrier) -> None:
    if not user.manages(carrier.pk):
        raise PermissionDenied("Only this carrier's lead user, or an admin, can do that.")


def check_may_join(user: User) -> None:
    if user.is_staff or not user.is_active:
        raise Refused(f"{user.email} cannot act for a carrier: it is the Company's own, or deactivated.", field="email")


@transaction.atomic
def add_staff(*, name: str, email: str, by: User, role: str = User.Role.STAFF) -> User:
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
    user.save()
    if not Membership.objects.get_or_create(user=user, carrier=carrier, defaults={"role": role})[1]:
        raise Refused(f"{user.email} acts for {carrier} already.", field="email")
    trail.record("user added", user.email, carrier=carrier, by=by, role=role)
    return user


@transaction.atomic
def set_membership(membership: Membership, role: str | None, *, by: User) -> None:
    """Change a person's role for a carrier. None removes them from it."""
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
    trail.record("role changed" if role else "user removed", membership.user.email, carrier=carrier, by=by, role=role)


@transaction.atomic
def set_user(user: User, *, name: str, role: str, is_active: bool, by: User) -> None:
    """Deactivating ends the user's sessions, API tokens, calendar feed and any invitation, for good."""
    require_admin(by)
    trail.lock(None)
    if (role == User.Role.CARRIER) == user.is_staff:
        raise Refused("A person works either for the Company or for carriers, and cannot change sides.", field="role")
    admins = User.objects.filter(role=User.Role.ADMIN, is_active=True).exclude(
        password__startswith="!", last_login=None
    )
    if user.is_admin and not (is_active and role == User.Role.ADMIN) and not admins.exclude(pk=user.pk).exists():
        raise Refused("The last admin cannot be removed. Make another person an admin, and let them sign in, first.")
    chosen = User.objects.filter(pk=user.pk)
    chosen.update(name=name, role=role, is_active=is_active)
    if not is_active:
        chosen.update(feed_version=F("feed_version") + 1, session_version=F("session_version") + 1, invited_at=None)
        ApiToken.objects.filter(user=user, revoked_at=None).update(revoked_at=clock.now())
    trail.record("user changed", user.email, carrier=None, by=by, name=name, role=role, active=is_active)


@transaction.atomic
def reset_second_factor(user: User, *, by: User | None) -> None:
    """For someone who has lost both authenticator and recovery codes. `by=None` is the operator's command."""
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
    User.objects.filter(pk=user.pk).update(invited_at=user.invited_at)
    trail.record("user invited", user.email, carrier=carrier, by=by)
    context = {"user": user, "by": by, "carrier": carrier, "company": Company.current(), "days": INVITATION_LASTS.days}
    notices.send("invitation", to=[user], key=user.invited_at.isoformat(), link=invitation_link(user) or "/", **context)


def uninvited() -> QuerySet[User]:
    return User.objects.filter(is_active=True, invited_at=None, last_login=None, password__startswith="!")


@transaction.atomic
def invite_all(*, by: User) -> None:
    require_admin(by)
    jobs.start(_invite_all, by=by.pk)


def _invite_all(progress: jobs.Progress, by: int) -> None:
    admin, waiting = User.objects.get(pk=by), list(uninvited().values_list("pk", flat=True))
    for done, pk in enumerate(waiting):
        progress.set(done / len(waiting))
        with transaction.atomic():
            trail.lock(None)
            if user := uninvited().filter(pk=pk).first():
                invite(user, by=admin)


def invitation_link(user: User) -> str | None:
    if user.has_usable_password() or not user.invited_at or user.invited_at + INVITATION_LASTS <= clock.wall():
        return None
    token = signing.Signer(salt=_INVITATION, sep=".").sign(f"{user.pk}-{user.invited_at:%Y%m%d%H%M%S%f}")
    return reverse("accept_invitation", args=[token])


def invited(token: str) -> User | None:
    try:
        pk = signing.Signer(salt=_INVITATION, sep=".").unsign(token).partition("-")[0]
    except signing.BadSignature:
        return None
    user = User.objects.filter(pk=pk, is_active=True).first()
    return user if user and invitation_link(user) == reverse("accept_invitation", args=[token]) else None


@transaction.atomic
def accept_invitation(token: str, *, name: str, password: str) -> User:
    trail.lock(None)
    user = invited(token)
    if user is None:
        raise Refused("This invitation has been used or has expired.")
    user.name = name
    user.set_password(password)
    user.save()
    user.notices.filter(key__startswith=f"{_INVITATION}:").update(link="/", read_at=clock.now())
    trail.record("invitation accepted", user.email, carrier=None, by=user)
    return user


JOBS: jobs.Functions = {"invite-all": _invite_all}
