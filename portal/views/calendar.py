"""Each user's deadlines as an iCalendar feed."""

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST
from icalendar import Calendar, Event

from portal import clock
from portal.access import Request, Who, allow
from portal.deadlines import DAY
from portal.hooks import agenda
from portal.models import Company, User
from portal.services import calendar_feed


def as_ical(user: User) -> bytes:
    calendar = Calendar()
    calendar.add("prodid", "-//Factor Portal//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", f"{Company.current()} factor deadlines")
    for entry in agenda.dates_for(user):
        event = Event()
        event.add("uid", f"{entry.key}@{settings.PORTAL_HOST}")
        event.add("dtstamp", clock.now())
        event.add("summary", entry.title)
        event.add("description", f"Until {entry.deadline}.")
        event.add("url", settings.PORTAL_URL + entry.link)
        event.add("dtstart", entry.first_day)
        event.add("dtend", entry.deadline.day + DAY)
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())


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
    return HttpResponse(as_ical(user), content_type="text/calendar; charset=utf-8")
