from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect, render

from factors.models import AuditPack, Tariff
from factors.services import packs
from portal.access import Request, Who, allow
from portal.ui.forms import Form, posted
from portal.views.reports import in_order, this_year

_MOST_LISTED = 20


class _PackForm(Form):
    tariff = forms.ModelChoiceField(Tariff.objects.all(), label="Tariff", empty_label=None)
    year = forms.IntegerField(label="Year")


@allow(Who.STAFF)
def audit_packs(request: Request) -> HttpResponse:
    form = posted(_PackForm, request, {"year": this_year()})
    if form.is_valid():
        with form.showing_refusals():
            packs.start(by=request.user, **form.cleaned_data)
            return redirect("audit_packs")
    latest = AuditPack.objects.select_related("tariff", "job", "upload", "asked_by")[:_MOST_LISTED]
    return render(request, "factors/packs/packs.html", {"form": form, "packs": latest, "reports": in_order()})
