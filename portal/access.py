"""Who may use a view. One that does not say is refused to everyone."""

from collections.abc import Callable
from datetime import datetime
from enum import Enum
from typing import Any, TypeVar

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers

from portal import clock
from portal.models import User
from portal.refusals import Refused, Unavailable

_View = TypeVar("_View", bound=Callable[..., HttpResponseBase])
LARGEST_ID = 2**63 - 1
"""SQLite raises an error on a larger number, where it should find nothing."""
_KEPT_INPUT = "kept_input"
_MOST_KEPT_CHARACTERS = 20_000


class Request(HttpRequest):
    """A request that has passed a rule other than `ANYONE`."""

    user: User
    arrived: datetime


class Who(Enum):
    """The roles let in. A view still narrows its rows with `User.scope`."""

    ANYONE = None
    TOKENS = ()
    """The API, whose routes each name the scope that a token needs."""
    SIGNED_IN = ("carrier", "staff", "admin")
    CARRIERS = ("carrier",)
    STAFF = ("staff", "admin")
    ADMINS = ("admin",)


def allow(who: Who, *, keep_input: tuple[str, ...] = ()) -> Callable[[_View], _View]:
    """Declare who may use a view, and which posted fields to keep for it across an expired session."""

    def declare(view: _View) -> _View:
        vars(view).update(who=who, keep_input=keep_input)
        return view

    return declare


def kept_input(request: HttpRequest) -> dict[str, str]:
    """What this visitor posted to this page just before being asked to sign in again."""
    kept = request.session.get(_KEPT_INPUT)
    if not kept or kept["path"] != request.path:
        return {}
    fields: dict[str, str] = request.session.pop(_KEPT_INPUT)["fields"]
    return fields


def require_filer(user: User, carrier_id: int) -> None:
    if not user.files_for(carrier_id):
        raise PermissionDenied("Only a filer of this carrier can do that.")


def require_staff(user: User) -> None:
    if not user.is_staff:
        raise PermissionDenied("Only the Company's staff can do that.")


def require_admin(user: User) -> None:
    if not user.is_admin:
        raise PermissionDenied("Only an admin can do that.")


def _ask_to_sign_in(request: HttpRequest, keep_input: tuple[str, ...]) -> HttpResponseBase:
    fields = {name: request.POST[name][:_MOST_KEPT_CHARACTERS] for name in keep_input if name in request.POST}
    if fields:
        request.session[_KEPT_INPUT] = {"path": request.path, "fields": fields}
    if request.method == "GET" or fields:
        return redirect_to_login(request.get_full_path())
    # After signing in comes a GET, which an address that only takes posts could not answer.
    return redirect_to_login("/")


class AccessMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        # Neither a busy server nor a slow database can make a filing late.
        vars(request)["arrived"] = clock.arrival()
        response = self.get_response(request)
        add_never_cache_headers(response)
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponseBase | None:
        """A refusal that no form was there to show."""
        if isinstance(error, Unavailable):
            response = render(request, "portal/parts/refused.html", {"refusal": error}, status=503)
            response["Retry-After"] = str(error.RETRY_SECONDS)
            return response
        if isinstance(error, Refused):
            return render(request, "portal/parts/refused.html", {"refusal": error}, status=409)
        return None

    def process_view(self, request: HttpRequest, view: Any, args: Any, kwargs: Any) -> HttpResponseBase | None:
        if any(isinstance(value, int) and value > LARGEST_ID for value in kwargs.values()):
            raise Http404
        who = getattr(view, "who", None)
        if who in (Who.ANYONE, Who.TOKENS):
            return None
        if who is None:
            raise PermissionDenied("This page does not say who may use it.")
        if not isinstance(request.user, User):
            return _ask_to_sign_in(request, view.keep_input)
        if request.user.role not in who.value:
            raise PermissionDenied("Your role does not include this page.")
        return None
