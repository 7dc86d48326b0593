"""The Company's own details, and its first admin."""

from datetime import timedelta

from django.core import signing
from django.db import transaction

from portal import trail
from portal.access import require_admin
from portal.models import Company, User
from portal.refusals import Refused
from portal.services import people

_FIRST_ADMIN = "first-admin"
_FIRST_ADMIN_LINK_LASTS = timedelta(days=1)


def needs_first_admin() -> bool:
    return not User.objects.filter(role=User.Role.ADMIN).exists()


def first_admin_token() -> str:
    """Make the signed part of the link that creates the first admin."""
    return signing.TimestampSigner(salt=_FIRST_ADMIN).sign("admin")


def opens_first_admin(token: str) -> bool:
    """Whether this link may create the first admin. It works for a day, and only until an admin exists."""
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
    admin = people.new_user(name, email, User.Role.ADMIN, password)
    admin.save()
    trail.record("first admin created", admin.email, carrier=None, by=admin, company=company)
    return admin


@transaction.atomic
def describe_company(*, name: str, address: str, contact: str, by: User) -> None:
    """Set the Company's name, postal address and contact."""
    require_admin(by)
    trail.record("company details set", name, carrier=None, by=by, address=address, contact=contact)
    Company(id=1, name=name, address=address, contact=contact).save()
