from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from factors.documents.chart import step_chart
from factors.forms.accounts import ContractForm, DayForm, LetterForm, PiuForm, WaiverForm
from factors.forms.fields import filing_fields
from factors.models import Account, Contract, Pvut
from factors.queries.pius import pius_on_record
from factors.queries.standing import Standing
from factors.services import accounts, billing_terms, filings
from factors.views.lookup import account_for
from portal.access import Request, Who, allow
from portal.models import Correction
from portal.ui.correcting import struck_page
from portal.ui.forms import form_page, posted


@allow(Who.SIGNED_IN)
def account(request: Request, pk: int) -> HttpResponse:
    account = get_object_or_404(Account.on_record.visible_to(request.user).with_rules(), pk=pk)
    if account.struck_by:
        return struck_page(request, account, account.struck_by)
    standing = Standing(account)
    form = DayForm({"on": request.GET.get("on") or standing.today})
    page = {
        "account": account,
        "standing": standing,
        "may_file": request.user.files_for(account.carrier_id),
        "amending": request.user.files_for(account.carrier_id) and hasattr(account, "draft"),
        "form": form,
        "asked": standing.on(form.cleaned_data["on"]) if form.is_valid() else None,
        "chart": step_chart(standing),
        "history": Paginator(standing.history, 12).get_page(request.GET.get("page")),
        "related": Account.objects.visible_to(request.user)
        .filter(Q(pk=account.successor_id) | Q(successor=account))
        .with_rules(),
        "waivers": account.waivers.select_related("granted_by"),
        "pius": pius_on_record(account),
        "contracts": Contract.on_record.filter(account=account).select_related("set_by").reverse(),
        "own_pvuts": Pvut.on_record.filter(account=account).select_related("set_by").reverse(),
        "corrections": Correction.objects.of_account(pk).latest_few(),
    }
    return render(request, "factors/accounts/account.html", page)


@allow(Who.STAFF)
def grant_waiver(request: Request, pk: int) -> HttpResponse:
    account = account_for(request, pk)
    form = posted(WaiverForm, request)
    if form.is_valid():
        with form.showing_refusals():
            accounts.grant_waiver(account, by=request.user, **form.cleaned_data)
            messages.success(request, "The waiver is granted, and the carrier has been told.")
            return redirect(account)
    intro = "A waiver lets this account file outside a window. It does not undo a lapse or backdate a factor."
    return form_page(request, form, "Grant a waiver", button="Grant waiver", about=account, intro=intro)


@allow(Who.STAFF)
def set_piu(request: Request, pk: int) -> HttpResponse:
    account = account_for(request, pk)
    has_one = account.pius.exists() or Standing(account).now.piu is not None
    form = posted(PiuForm, request, {"starts_on": account.tariff.today() if has_one else account.since})
    if form.is_valid():
        with form.showing_refusals():
            billing_terms.set_piu(account, by=request.user, **form.cleaned_data)
            messages.success(request, "The PIU is set.")
            return redirect(account)
    return form_page(request, form, "Set the Percent Interstate Usage (PIU)", button="Set PIU", about=account)


@allow(Who.STAFF)
def set_contract(request: Request, pk: int) -> HttpResponse:
    account = account_for(request, pk)
    form = posted(ContractForm, request)
    if form.is_valid():
        with form.showing_refusals():
            billing_terms.set_contract(account, by=request.user, **form.cleaned_data)
            messages.success(request, "The contract is recorded.")
            return redirect(account)
    intro = "The tariff yields where the parties have agreed otherwise."
    return form_page(request, form, "Record a contract PVU", button="Record contract", about=account, intro=intro)


@allow(Who.STAFF)
def record_letter(request: Request, pk: int) -> HttpResponse:
    account = account_for(request, pk)
    form = posted(LetterForm, request, first=filing_fields(account.tariff.filing_terms), field_order=["received_on"])
    if form.is_valid():
        with form.showing_refusals():
            files = form.cleaned_data.pop("evidence")
            return redirect(filings.record_letter(account, files, by=request.user, **form.cleaned_data))
    intro = (
        "For a filing that came by letter or e-mail. It is marked as entered by staff, and the carrier gets the"
        " receipt."
    )
    return form_page(request, form, "Record a filing", button="Record filing", about=account, intro=intro)
