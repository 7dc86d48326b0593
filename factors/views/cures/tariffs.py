"""The forms that put a tariff right."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from factors.models import Refile
from factors.rules.states import state_choices
from factors.services.cures import names, refiles
from factors.views.lookup import tariff_for
from portal.access import Request, Who, allow
from portal.ui.correcting import CorrectionForm, correction_page, without_reason


class _NameForm(CorrectionForm):
    name = forms.CharField(label="Name", max_length=120)
    state = forms.ChoiceField(
        label="State", choices=state_choices, help_text="It can change while nothing is filed under the tariff."
    )


@allow(Who.ADMINS)
def rename_tariff(request: Request, pk: int) -> HttpResponse:
    tariff = tariff_for(request, pk)
    return correction_page(
        request,
        "Correct the tariff's name or state",
        lambda typed: names.RenameTariff(tariff=pk, **without_reason(typed)),
        about=tariff,
        form=_NameForm,
        on_record={"name": tariff.name, "state": tariff.state},
    )


@allow(Who.ADMINS)
def withdraw_refile(request: Request, pk: int) -> HttpResponse:
    refile = get_object_or_404(Refile.on_record, pk=pk)
    cure, intro = refiles.WithdrawRefile(refile=pk), f"It runs from {refiles.in_words(refile)}."
    return correction_page(request, "Withdraw the mandatory refile", lambda _: cure, about=refile.tariff, intro=intro)
