from allauth.mfa.utils import is_mfa_enabled
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from portal import clock
from portal.access import Request, Who, allow
from portal.auth import sessions
from portal.services import calendar_feed, tokens
from portal.ui.forms import Form, posted


class _TokenForm(Form):
    name = forms.CharField(label="What it is for", max_length=60)
    days = forms.TypedChoiceField(
        label="Expires after",
        choices=[(days, f"{days} days") for days in tokens.LIFETIMES],
        coerce=int,
        required=False,
        initial=max(tokens.LIFETIMES),
        help_text="You get a notice 14 days before, and again 3 days before.",
    )

    def clean_days(self) -> int:
        return self.cleaned_data["days"] or max(tokens.LIFETIMES)


@allow(Who.SIGNED_IN)
def profile(request: Request) -> HttpResponse:
    choices = [(scope, tokens.SCOPES[scope]) for scope in tokens.scopes_for(request.user)]
    scopes = forms.MultipleChoiceField(
        label="Scopes", choices=choices, widget=forms.CheckboxSelectMultiple, initial=["read"]
    )
    form = posted(_TokenForm, request, first={"scopes": scopes}, field_order=["name"])
    secret = None
    if form.is_valid():
        with form.showing_refusals():
            secret = tokens.create(request.user, **form.cleaned_data)
    page = {
        "form": form,
        "secret": secret,
        "second_factor": is_mfa_enabled(request.user),
        "must_keep_it": sessions.needs_second_factor(request.user),
        "tokens": request.user.tokens.filter(revoked_at=None),
        "now": clock.now(),
        "feed": calendar_feed.address(request.user),
        "memberships": request.user.memberships.select_related("carrier"),
    }
    return render(request, "portal/profile.html", page)


@allow(Who.SIGNED_IN)
@require_POST
def revoke_token(request: Request, pk: int) -> HttpResponse:
    tokens.revoke(get_object_or_404(request.user.tokens, pk=pk), by=request.user)
    messages.success(request, "The token is revoked.")
    return redirect("profile")


@allow(Who.ANYONE)
def session(request: HttpRequest) -> JsonResponse:
    """For the warning before an idle session ends. Asking without `X-Background` renews it, as any page does."""
    return JsonResponse({"seconds": sessions.seconds_left(request) if request.user.is_authenticated else 0})
