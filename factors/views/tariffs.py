from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from factors import board, presets
from factors.explained import explained
from factors.forms import NewTariffForm, PvutForm
from factors.models import Account, Tariff
from factors.services import pvut, tariffs
from factors.views.lookup import account_for
from portal.access import Request, Who, allow
from portal.forms import form_page, posted

_PVUT_FIELDS = ("value", "starts_on", "reason")


@allow(Who.STAFF)
def tariff_list(request: Request) -> HttpResponse:
    rows = pvut.of_tariffs(board.tariffs().annotate(account_count=Count("accounts")).order_by("state", "name"))
    return render(request, "factors/tariffs.html", {"rows": rows})


@allow(Who.STAFF)
def tariff(request: Request, pk: int) -> HttpResponse:
    tariff = get_object_or_404(board.tariffs(), pk=pk)
    revision = tariff.revision_on(tariff.today())
    page = {
        "tariff": tariff,
        "revision": revision,
        "settings": explained(revision.terms, revision.assumed),
        "pvuts": tariff.pvuts.filter(account=None).select_related("set_by").reverse(),
    }
    return render(request, "factors/tariff.html", page)


@allow(Who.ADMINS)
def add_tariff(request: Request) -> HttpResponse:
    form = posted(NewTariffForm, request)
    if form.is_valid():
        with form.showing_refusals():
            preset = presets.preset(form.cleaned_data.pop("preset"))
            return redirect(tariffs.add_tariff(preset, by=request.user, **form.cleaned_data))
    return form_page(request, form, "Add a tariff", button="Add tariff")


@allow(Who.STAFF, keep_input=_PVUT_FIELDS)
def set_tariff_pvut(request: Request, pk: int) -> HttpResponse:
    tariff = get_object_or_404(board.tariffs(), pk=pk)
    return _set_pvut(request, tariff, tariff)


@allow(Who.STAFF, keep_input=_PVUT_FIELDS)
def set_account_pvut(request: Request, pk: int) -> HttpResponse:
    account = account_for(request, pk)
    return _set_pvut(request, account, account.tariff)


def _set_pvut(request: Request, of: Tariff | Account, tariff: Tariff) -> HttpResponse:
    name = tariff.terms.pvut_name
    form = posted(
        PvutForm,
        request,
        {"starts_on": tariff.today(), **request.GET.dict()},
        terms=tariff.terms,
        of_account=of is not tariff,
    )
    if form.is_valid():
        with form.showing_refusals():
            pvut.set_pvut(of, by=request.user, **form.cleaned_data)
            messages.success(request, f"The {name} is set.")
            return redirect(of)
    return form_page(request, form, f"Set the {name}", button=f"Set {name}", about=of)
