from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from portal import clock, notices
from portal.access import Request, Who, allow


@allow(Who.SIGNED_IN)
def inbox(request: Request) -> HttpResponse:
    mine = notices.inbox(request.user)
    if request.method == "POST":
        mine.filter(read_at=None).update(read_at=clock.now())
        return redirect("inbox")
    page = Paginator(mine, 25).get_page(request.GET.get("page"))
    return render(request, "portal/inbox/inbox.html", {"page": page})


@allow(Who.SIGNED_IN)
def notice(request: Request, pk: int) -> HttpResponse:
    notice = get_object_or_404(notices.inbox(request.user), pk=pk)
    request.user.notices.filter(pk=pk, read_at=None).update(read_at=clock.now())
    return render(request, "portal/inbox/notice.html", {"notice": notice})
