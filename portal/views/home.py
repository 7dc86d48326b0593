from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.access import Request, Who, allow
from portal.hooks import agenda, search
from portal.models import User


@allow(Who.ANYONE)
def home(request: HttpRequest) -> HttpResponse:
    if isinstance(request.user, User):
        return render(
            request,
            "portal/home/home.html",
            {"agenda": agenda.for_user(request.user), "steps": agenda.setup_steps(request.user)},
        )
    if settings.DEMO:
        return render(request, "portal/demo/demo.html")
    return redirect("account_login")


@allow(Who.SIGNED_IN)
def find(request: Request) -> HttpResponse:
    words = request.GET.get("q", "").replace("\0", "").split()
    query = " ".join(words)[:100]
    hits = search.find(request.user, query)
    if len(hits) == 1:
        return redirect(hits[0].link)
    return render(request, "portal/home/search.html", {"query": query, "hits": hits})
