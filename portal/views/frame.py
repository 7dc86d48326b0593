"""What the frame around every page shows."""

from functools import partial
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from portal import clock, notices
from portal.compiled import compiled
from portal.hooks import sweep
from portal.models import Company, Seal, User


def context(request: HttpRequest) -> dict[str, Any]:
    frame: dict[str, Any] = {"company": SimpleLazyObject(Company.current), "zone": settings.COMPANY_ZONE}
    user = getattr(request, "user", None)
    if isinstance(user, User):
        frame["idle_seconds"] = settings.SESSION_COOKIE_AGE
        frame["unread"] = partial(notices.unread, user)
        frame["seals"] = SimpleLazyObject(lambda: set(_sealed()))
        frame["sweep_warning"] = sweep.warning if user.is_staff else None
    if settings.OIDC_ISSUER:
        frame["provider_name"] = settings.OIDC_NAME
    if settings.DEMO:
        frame["demo_now"] = clock.now()
    return frame


@compiled
def _sealed() -> "QuerySet[Seal, UUID]":
    return Seal.objects.values_list("upload", flat=True)
