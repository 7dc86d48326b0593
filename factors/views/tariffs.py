from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import redirect, render

from factors.documents.explained import explained
from factors.forms.accounts import PvutForm
from factors.models import Account, Pvut, Refile, Tariff
from factors.queries import board, in_force
from factors.rules import windows
from factors.services import pvut
from factors.services.cures.refiles import is_in_the_tariffs_text
from factors.services.cures.steps import SetPvut
from factors.views.lookup import account_for, tariff_for
from portal.access import Request, Who, allow
from portal.ui.correcting import to_preview, typed_before
from portal.ui.forms import form_page, posted


@allow(Who.SIGNED_IN)
def tariff_list(request: Request) -> HttpResponse:
    visible = (
        board.tariffs(request.user)
        .annotate(account_count=Count("accounts", filter=Q(accounts__struck_by=None)))
        .order_by("state", "name")
    )
    return render(request, "factors/tariffs/tariffs.html", {"rows": in_force.tariff_pvuts(visible)})


@allow(Who.SIGNED_IN)
def tariff(request: Request, pk: int) -> HttpResponse:
    tariff = tariff_for(request, pk)
    today, book = tariff.today(), tariff.book
    asked = (each for each in tariff.published if str(each.pk) == request.GET.get("revision"))
    revision = next(asked, tariff.revision_on(today))
    coming = windows.coming_year(today, book)
    page = {
        "tariff": tariff,
        "revision": revision,
        "settings": explained(revision.terms, tariff.still_assumed(revision), revision.assumed),
        "assumed": tariff.still_assumed(revision),
        "windows": [(window, book.deadline(window.closes)) for window in coming],
        "refiles": [(each, is_in_the_tariffs_text(each)) for each in Refile.on_record.filter(tariff=tariff)],
        "pvuts": Pvut.on_record.filter(tariff=tariff, account=None).select_related("set_by").reverse(),
    }
    return render(request, "factors/tariffs/tariff.html", page)


@allow(Who.STAFF)
def set_tariff_pvut(request: Request, pk: int) -> HttpResponse:
    tariff = tariff_for(request, pk)
    return _set_pvut(request, tariff, tariff)


@allow(Who.STAFF)
def set_account_pvut(request: Request, pk: int) -> HttpResponse:
    account = account_for(request, pk)
    return _set_pvut(request, account, account.tariff)


def _set_pvut(request: Request, of: Tariff | Account, tariff: Tariff) -> HttpResponse:
    name = tariff.terms.pvut_name
    form = posted(
        PvutForm,
        request,
        {
            "starts_on": tariff.today() if tariff.pvuts.exists() else tariff.book.starts_on,
            **request.GET.dict(),
            **typed_before(request),
        },
        terms=tariff.terms,
        of_account=of is not tariff,
    )
    if form.is_valid():
        with form.showing_refusals():
            if form.cleaned_data.pop("preview"):
                account = of.pk if isinstance(of, Account) else None
                return to_preview(request, form, SetPvut(tariff=tariff.pk, account=account, **form.cleaned_data))
            pvut.set_pvut(of, by=request.user, **form.cleaned_data)
            messages.success(request, f"The {name} is set.")
            return redirect(of)
    return form_page(request, form, f"Set the {name}", button="Preview", about=of)
