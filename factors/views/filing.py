"""A carrier's way from form to review to receipt."""

from contextlib import suppress
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from factors.documents import samples
from factors.forms.filing import DraftForm, SubmitForm
from factors.models import Account, Draft, WaiverRequest
from factors.queries.standing import Standing
from factors.rules.dates import keep_records_until
from factors.rules.percent import read_filed_piu, read_pvuc, read_pvuc3
from factors.services import drafts, filings, studies, waivers
from factors.services.timers import catch_up
from factors.views.lookup import account_for
from factors.views.waivers import AskForm
from portal.access import Request, Who, allow, kept_input, require_filer
from portal.refusals import Conflict

_OVERTAKEN = "overtaken"


def _own_account(request: Request, pk: int) -> Account:
    account = account_for(request, pk)
    require_filer(request.user, account.carrier_id)
    return account


@allow(Who.CARRIERS)
def file(request: Request, pk: int) -> HttpResponse:
    account = _own_account(request, pk)
    terms = account.tariff.filing_terms
    kept: dict[str, str] = {}
    if request.method == "POST":
        form = DraftForm(request.POST, request.FILES, terms=terms)
        draft = _save(request, account, form)
        if "autosave" in request.POST:
            return _answer_autosave(form, draft)
        if "use_study" in request.POST and not form.non_field_errors():
            with form.showing_refusals():
                draft = drafts.take_factor(account, request.POST["use_study"], by=request.user)
        goes_on = "review" in request.POST or ("use_study" in request.POST and not form.errors)
        if goes_on and not form.has_error(NON_FIELD_ERRORS, _OVERTAKEN):
            for problem in filings.problems(filings.Content.of(draft), terms):
                if problem.field not in form.errors:
                    form.refuse(problem)
            if not form.errors:
                return redirect("review", pk)
        elif not form.errors:
            messages.success(request, "Your draft is saved. It is not filed until you submit it.")
            return redirect("file", pk)
    else:
        draft = drafts.current(account)
        if kept := kept_input(request):
            messages.info(request, "Your session had ended. What you typed is below; choose any new files again.")
        form = DraftForm(initial={name: getattr(draft, name) for name in drafts.FIELDS} | kept, terms=terms)
    page = {
        "form": form,
        "draft": draft,
        "version": kept.get("version") or drafts.version(draft),
        "overtaken": form.has_error(NON_FIELD_ERRORS, _OVERTAKEN),
        "account": account,
        "standing": Standing(account),
        "study": studies.of_draft(draft),
        "files": draft.attached if draft.pk else draft.carried,
        "samples": samples.KINDS,
    }
    return render(request, "factors/filing/file.html", page)


def _save(request: Request, account: Account, form: DraftForm) -> Draft:
    """Keep all that can be kept, whatever else is wrong."""
    form.is_valid()
    typed = {
        name: form.cleaned_data.get(name, "") for name in drafts.FIELDS if name in form.data and name not in form.errors
    }
    # What the tariff no longer asks for has no field in which to clear it.
    typed |= {name: "" for name in drafts.FIELDS if name not in form.fields}
    with suppress(ValueError):
        drafts.detach(account, UUID(request.POST.get("remove", "")), by=request.user)
    files, seen = request.FILES.getlist("evidence"), request.POST.get("version")
    for refusal in drafts.save_with_files([account], files, by=request.user, seen=seen, **typed):
        if isinstance(refusal, Conflict):
            form.add_error(None, ValidationError(str(refusal), code=_OVERTAKEN))
        else:
            form.refuse(refusal, "evidence")
    return drafts.current(account)


def _answer_autosave(form: DraftForm, draft: Draft) -> HttpResponse:
    """The page learns the version that it has saved, but never one that its user has not seen."""
    if form.has_error(NON_FIELD_ERRORS, _OVERTAKEN):
        return HttpResponse(status=409)
    return HttpResponse(status=400 if form.errors else 204, headers={"X-Draft-Version": drafts.version(draft)})


@allow(Who.CARRIERS)
def review(request: Request, pk: int) -> HttpResponse:
    account = _own_account(request, pk)
    form = SubmitForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with form.showing_refusals():
            return redirect(filings.submit(account, by=request.user, at=request.arrived, **form.cleaned_data))
    elif kept_input(request):
        messages.warning(request, "Your session had ended, so nothing was filed. Attest and submit again.")
    catch_up(account)
    standing, draft = Standing(account), drafts.current(account)
    content = filings.Content.of(draft)
    if form.is_bound and form.data.get("seen") != content.fingerprint:
        form.untick("attested")
    problems = filings.problems(content, standing.terms) if draft.pk else []
    if problems or not draft.pk:
        for error in problems or form.non_field_errors():
            messages.error(request, str(error))
        return redirect("file", pk)
    pvuc, pvuc3 = read_pvuc(draft.pvuc, standing.terms), read_pvuc3(draft.pvuc3, standing.terms)
    then = standing.on(standing.effective_on)
    page = {
        "form": form,
        "account": account,
        "standing": standing,
        "draft": draft,
        "seen": content.fingerprint,
        "study": studies.of_draft(draft),
        "pvuc": pvuc,
        "pvuc3": pvuc3,
        "piu": read_filed_piu(draft.piu, standing.terms),
        "pvu": then.pvu_with(pvuc, pvuc3),
        "then": then,
        "waiver_form": None if waivers.why_not_ask(standing) else AskForm(),
        "waiver_request": account.waiver_requests.filter(state=WaiverRequest.State.OPEN).first,
        "keep_until": keep_records_until(standing.today, standing.now.terms),
    }
    return render(request, "factors/filing/review.html", page)


@allow(Who.CARRIERS)
@require_POST
def discard(request: Request, pk: int) -> HttpResponse:
    drafts.discard(_own_account(request, pk), by=request.user)
    messages.success(request, "The draft is discarded.")
    return redirect("home")
