from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from portal import calendar_feed
from portal.access import Request, Who, allow


@allow(Who.SIGNED_IN)
def profile(request: Request) -> HttpResponse:
    page = {
        "feed": calendar_feed.address(request.user),
        "memberships": request.user.memberships.select_related("carrier"),
    }
    return render(request, "portal/profile.html", page)


@allow(Who.SIGNED_IN)
@require_POST
def reset_feed(request: Request) -> HttpResponse:
    calendar_feed.reset(request.user, by=request.user)
    messages.success(request, "Your calendar has a new address. The old one no longer works.")
    return redirect("profile")


@allow(Who.ANYONE)
def feed(request: HttpRequest, token: str) -> HttpResponse:
    """A calendar program cannot sign in, so the token stands for the user."""
    user = calendar_feed.owner(token)
    if user is None:
        raise Http404
    return HttpResponse(calendar_feed.as_ical(user), content_type="text/calendar; charset=utf-8")
