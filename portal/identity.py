"""Services for the Company, its carriers and their people."""

import re
from datetime import timedelta

from django.core import signing
from django.db import transaction

from portal import trail
from portal.access import require_admin
from portal.formats import quoted
from portal.models import Carrier, Company, Membership, User
from portal.refusals import Refused

_FIRST_ADMIN = "first-admin"
_FIRST_ADMIN_LINK_LASTS = timedelta(days=1)


def needs_first_admin() -> bool:
    return not User.objects.filter(role=User.Role.ADMIN).exists()


def first_admin_token() -> str:
    return signing.TimestampSigner(salt=_FIRST_ADMIN).sign("admin")


def opens_first_admin(token: str) -> bool:
    """The link works for a day, and only until an admin exists."""
    try:
        signing.TimestampSigner(salt=_FIRST_ADMIN).unsign(token, max_age=_FIRST_ADMIN_LINK_LASTS)
    except signing.BadSignature:
        return False
    return needs_first_admin()


@transaction.atomic
def create_first_admin(*, company: str, name: str, email: str, password: str | None) -> User:
    trail.lock(None)
    if not needs_first_admin():
        raise Refused("This portal has an admin already. Sign in instead.")
    Company(id=1, name=company).save()
    admin = _create_user(name, email, User.Role.ADMIN, password)
    trail.record("first admin created", admin.email, carrier=None, by=admin, company=company)
    return admin


@transaction.atomic
def add_staff(*, name: str, email: str, by: User) -> User:
    require_admin(by)
    user = _create_user(name, email, User.Role.STAFF)
    trail.record("user added", user.email, carrier=None, by=by, role=user.role)
    return user


@transaction.atomic
def add_carrier(*, acna: str, name: str, by: User) -> Carrier:
    require_admin(by)
    acna = acna.strip().upper()
    if not re.fullmatch("[A-Z]{3}", acna):
        raise Refused(f"An ACNA is 3 letters, and {quoted(acna)} is not.", field="acna")
    if Carrier.objects.filter(acna=acna).exists():
        raise Refused(f"Another carrier has the ACNA {acna}.", field="acna")
    carrier = Carrier.objects.create(acna=acna, name=name)
    trail.record("carrier added", carrier, carrier=carrier, by=by)
    return carrier


@transaction.atomic
def add_member(carrier: Carrier, *, name: str, email: str, role: Membership.Role, by: User) -> User:
    """Let a person, new or known from another carrier, act for `carrier`."""
    require_admin(by)
    user = User.objects.filter(email=email.lower()).first() or _create_user(name, email, User.Role.CARRIER)
    if user.is_staff:
        raise Refused(f"{user.email} works for the Company, so cannot also act for a carrier.", field="email")
    Membership.objects.update_or_create(user=user, carrier=carrier, defaults={"role": role})
    trail.record("user added", user.email, carrier=carrier, by=by, role=role)
    return user


def _create_user(name: str, email: str, role: User.Role, password: str | None = None) -> User:
    if User.objects.filter(email=email.lower()).exists():
        raise Refused(f"{email} has a sign-in already.", field="email")
    user = User(name=name, email=email.lower(), role=role)
    user.set_password(password)
    user.save()
    return user
