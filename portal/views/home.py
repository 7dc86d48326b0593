from django.conf import settings
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal import agenda, identity
from portal.access import Who, allow
from portal.forms import FirstAdminForm, form_page, posted
from portal.models import User


@allow(Who.ANYONE)
def home(request: HttpRequest) -> HttpResponse:
    if isinstance(request.user, User):
        return render(request, "portal/home.html", {"agenda": agenda.for_user(request.user)})
    return render(request, "portal/demo.html") if settings.DEMO else redirect("account_login")


@allow(Who.ANYONE)
def first_admin(request: HttpRequest, token: str) -> HttpResponse:
    if not identity.opens_first_admin(token):
        raise Http404
    form = posted(FirstAdminForm, request)
    if form.is_valid():
        with form.showing_refusals():
            login(request, identity.create_first_admin(**form.cleaned_data))
            return redirect("home")
    return form_page(request, form, "Create the first admin", button="Create admin and sign in")
