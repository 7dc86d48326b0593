"""A session ends when it has been idle, or has lasted a working day. Staff's also needs a second factor."""

from collections.abc import Callable
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from portal import clock
from portal.access import Who
from portal.models import User

SECOND_FACTOR = "second_factor"
_BEGAN, _ACTIVE = "began", "active"
_LONGEST_SECONDS = 12 * 60 * 60
_SAVE_SECONDS = 30
_BEFORE_SECOND_FACTOR = {"mfa_activate_totp", "account_reauthenticate", "account_logout", "session", "health"}


def needs_second_factor(user: User) -> bool:
    return user.is_staff and not settings.DEMO


def note_second_factor(request: HttpRequest | None = None, **signal: Any) -> None:
    if request:
        request.session[SECOND_FACTOR] = True


def touch(request: HttpRequest) -> None:
    """Renew the session for the idle time. To spare writes, that is done at most twice a minute."""
    now = int(clock.wall().timestamp())
    save_every = min(_SAVE_SECONDS, settings.SESSION_COOKIE_AGE // 4)
    if now - request.session.get(_ACTIVE, 0) >= save_every:
        request.session[_ACTIVE] = now
        request.session.setdefault(_BEGAN, now)


def seconds_left(request: HttpRequest) -> int:
    now = int(clock.wall().timestamp())
    idle_at: int = request.session.get(_ACTIVE, now) + settings.SESSION_COOKIE_AGE
    too_old_at: int = request.session.get(_BEGAN, now) + _LONGEST_SECONDS
    return min(idle_at, too_old_at) - now


class SessionRulesMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        return self.get_response(request)

    def process_view(self, request: HttpRequest, view: Any, args: Any, kwargs: Any) -> HttpResponseBase | None:
        if getattr(view, "who", None) is Who.TOKENS or not isinstance(request.user, User):
            return None
        unproved = needs_second_factor(request.user) and not request.session.get(SECOND_FACTOR)
        # A session that began before the second factor was set up elsewhere must sign in again with it.
        if seconds_left(request) <= 0 or (unproved and is_mfa_enabled(request.user)):
            logout(request)
            return None
        # What a page asks by itself is not its user's activity.
        if "X-Background" not in request.headers:
            touch(request)
        name = request.resolver_match.view_name if request.resolver_match else ""
        if unproved and name not in _BEFORE_SECOND_FACTOR:
            return redirect("mfa_activate_totp")
        return None
