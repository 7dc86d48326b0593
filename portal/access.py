"""Who may use a view. One that does not say is refused to everyone."""

from collections.abc import Callable
from datetime import datetime
from enum import Enum
from typing import Any, TypeVar

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.utils.cache import add_never_cache_headers
from django.utils.datastructures import MultiValueDict

from portal import clock
from portal.models import User
from portal.refusals import Refused, Unavailable

_View = TypeVar("_View", bound=Callable[..., HttpResponseBase])
LARGEST_ID = 2**63 - 1
"""SQLite raises an error on a larger number, where it should find nothing."""
_KEPT_INPUT = "kept_input"
_MOST_KEPT_CHARACTERS = 100_000
_NEVER_KEPT = ("csrfmiddlewaretoken", "code", "attested")
"""Secrets, and the attestation, which is for the person who signs in next to give."""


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
    """Declare who may use a view. `keep_input` is no longer needed: every form outlives an expired session."""

    def declare(view: _View) -> _View:
        vars(view).update(who=who)
        return view

    return declare


def kept_input(request: HttpRequest) -> dict[str, str]:
    """What this visitor posted to this page just before being asked to sign in again."""
    return {name: values[-1] for name, values in kept_post(request).lists()}


def kept_post(request: HttpRequest) -> MultiValueDict[str, str]:
    """As `kept_input`, with every value of a field that has several. Either can be read once."""
    kept = request.session.get(_KEPT_INPUT)
    if not kept or kept["path"] != request.path:
        return MultiValueDict()
    return MultiValueDict(request.session.pop(_KEPT_INPUT).get("values", {}))


def require_filer(user: User, carrier_id: int) -> None:
    if not user.files_for(carrier_id):
        raise PermissionDenied("Only a filer of this carrier can do that.")


def require_staff(user: User) -> None:
    if not user.is_staff:
        raise PermissionDenied("Only the Company's staff can do that.")


def require_admin(user: User) -> None:
    if not user.is_admin:
        raise PermissionDenied("Only an admin can do that.")


def _ask_to_sign_in(request: HttpRequest) -> HttpResponseBase:
    values = _worth_keeping(request.POST)
    if values:
        request.session[_KEPT_INPUT] = {"path": request.path, "values": values}
    if request.method == "GET" or values:
        return redirect_to_login(request.get_full_path())
    return redirect_to_login("/")


def _worth_keeping(posted: QueryDict) -> dict[str, list[str]]:
    """Anyone can post, so what the session takes has a limit."""
    kept, room = {}, _MOST_KEPT_CHARACTERS
    for name, values in posted.lists():
        size = len(name) + sum(len(value) + 1 for value in values)
        if size <= room and name not in _NEVER_KEPT and "password" not in name:
            kept[name] = values
            room -= size
    return kept


class AccessMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        # Neither a busy server nor a slow database can make a filing late.
        vars(request)["arrived"] = clock.arrival()
        response = self.get_response(request)
        if response.status_code == 405 and request.method == "GET" and kept_post(request):
            # After signing in comes a GET, which an address that only takes posts cannot answer.
            messages.info(request, "Your session had ended, so that was not done. Try it again.")
            response = redirect("/")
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
            return _ask_to_sign_in(request)
        if request.user.role not in who.value:
            raise PermissionDenied("Your role does not include this page.")
        return None
