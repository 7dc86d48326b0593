"""Asking for a waiver, and answering."""

from datetime import timedelta

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from factors.models import Draft, WaiverRequest
from factors.queries.standing import Standing
from factors.services import waivers
from factors.services.timers import catch_up
from factors.views.lookup import account_for
from portal.access import Request, Who, allow, require_filer
from portal.refusals import Refused
from portal.ui.forms import DayField, Form, LongTextField, form_page, posted
from portal.views.threads import thread_page

_USUAL_LENGTH = timedelta(days=7)


class AskForm(Form):
    text = LongTextField(label="Why do you need to file outside the window?")


class _AnswerForm(Form):
    ends_on = DayField(label="Last day to file", required=False, help_text="The waiver starts now.")
    text = LongTextField(label="Reason", required=False, rows=2, help_text="Needed to decline. The carrier sees this.")


def _request_for(request: Request, pk: int) -> WaiverRequest:
    visible = WaiverRequest.objects.visible_to(request.user).select_related(
        "account__carrier", "account__tariff", "thread"
    )
    asked: WaiverRequest = get_object_or_404(visible, pk=pk)
    return visible.get(pk=pk) if catch_up(asked.account) else asked


def _about(asked: WaiverRequest) -> dict[str, object]:
    return {
        "asked": asked,
        "standing": Standing(asked.account),
        "draft": Draft.objects.filter(account=asked.account).first(),
    }


@allow(Who.CARRIERS)
def ask(request: Request, pk: int) -> HttpResponse:
    account = account_for(request, pk)
    require_filer(request.user, account.carrier_id)
    form = posted(AskForm, request)
    if form.is_valid():
        with form.showing_refusals():
            asked = waivers.ask(account, by=request.user, **form.cleaned_data)
            messages.success(request, "Your request is sent. A notice will bring the answer.")
            return redirect(asked)
    elif not form.is_bound and (waiting := account.waiver_requests.filter(state=WaiverRequest.State.OPEN).first()):
        return redirect(waiting)
    standing = Standing(account)
    intro = (
        waivers.why_not_ask(standing) or f"{standing.why_closed} A waiver does not undo a lapse or backdate a factor."
    )
    return form_page(request, form, "Ask for a waiver", button="Ask for a waiver", about=account, intro=intro)


@allow(Who.SIGNED_IN)
def waiver_request(request: Request, pk: int) -> HttpResponse:
    asked = _request_for(request, pk)
    return thread_page(request, asked, "factors/waivers/request.html", asked.account.tariff.terms.zone, **_about(asked))


@allow(Who.STAFF)
def answer(request: Request, pk: int) -> HttpResponse:
    asked = _request_for(request, pk)
    if not asked.is_open:
        return redirect(asked)
    form = posted(_AnswerForm, request, {"ends_on": asked.account.tariff.today() + _USUAL_LENGTH})
    if form.is_valid():
        ends_on, text = form.cleaned_data["ends_on"], form.cleaned_data["text"]
        with form.showing_refusals():
            if "decline" in request.POST:
                waivers.decline(asked, text=text, by=request.user)
                messages.success(request, "The request is declined, and the carrier has been told.")
            elif ends_on is None:
                raise Refused("Give the waiver's last day.", field="ends_on")
            else:
                waivers.grant(asked, ends_on=ends_on, text=text, by=request.user)
                messages.success(request, "The waiver is granted, and the carrier has been told.")
            return redirect("home")
    page = {
        "form": form,
        "about": asked,
        "title": "Grant or decline a waiver",
        "said": asked.thread.posts.filter(side="carrier"),
    }
    return render(request, "factors/waivers/answer.html", page | _about(asked))
