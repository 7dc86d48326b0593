"""Routes that exist only in a demo."""

from django.contrib import messages
from django.contrib.auth import login, logout
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import path
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from portal.access import Who, allow
from portal.demo import control, history
from portal.formats import count
from portal.models import User


@allow(Who.ANYONE)
@require_POST
def _sign_in(request: HttpRequest) -> HttpResponse:
    email = history.EMAILS.get(request.POST.get("role", ""))
    login(request, get_object_or_404(User, email=email))
    return _back(request)


@allow(Who.ANYONE)
@require_POST
def _move_clock(request: HttpRequest) -> HttpResponse:
    days_in_step = {"day": 1, "month": 30, "window": control.days_to_next_window()}
    days = days_in_step.get(request.POST.get("by", ""))
    if days is None:
        raise Http404
    control.advance(days)
    messages.info(request, f"The clock moved forward {count(days, 'day')}, and the timers that fell due have fired.")
    return _back(request)


@allow(Who.ANYONE)
@require_POST
def _reset(request: HttpRequest) -> HttpResponse:
    logout(request)
    control.reset()
    messages.info(request, "The demo is back at its start.")
    return redirect("home")


def _back(request: HttpRequest) -> HttpResponse:
    page = request.POST.get("next", "")
    if page.startswith("/") and url_has_allowed_host_and_scheme(page, None):
        return redirect(page)
    return redirect("home")


urlpatterns = [
    path("sign-in/", _sign_in, name="demo_sign_in"),
    path("clock/", _move_clock, name="demo_clock"),
    path("reset/", _reset, name="demo_reset"),
]
