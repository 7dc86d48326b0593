"""The forms that put a rate or an element right."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from portal.access import Request, Who, allow
from portal.formats import plain
from portal.ui.correcting import CorrectionForm, correction_page, without_reason
from portal.ui.forms import CellField, DayField
from rating.files import cells
from rating.models import Rate
from rating.services import cures
from rating.views.rates import RateForm


class _CorrectRateForm(CorrectionForm):
    intrastate = RateForm.base_fields["intrastate"]
    interstate = RateForm.base_fields["interstate"]
    effective = DayField(label="Effective", help_text="It may be past. The rate stands until the next later start.")
    direction = RateForm.base_fields["direction"]
    unit = forms.ChoiceField(label="Unit", choices=Rate.Unit)


@allow(Who.ADMINS)
def correct_rate(request: Request, pk: int) -> HttpResponse:
    rate = get_object_or_404(Rate.on_record, pk=pk)
    prices = {"intrastate": plain(rate.intrastate), "interstate": plain(rate.interstate)}
    return correction_page(
        request,
        f"Correct the rate of {rate.element}",
        lambda typed: cures.CorrectRate(replaces=pk, **without_reason(typed)),
        about=rate.tariff,
        form=_CorrectRateForm,
        on_record={**prices, "effective": rate.effective, "direction": rate.direction, "unit": rate.unit},
    )


@allow(Who.ADMINS)
def strike_rate(request: Request, pk: int) -> HttpResponse:
    rate = get_object_or_404(Rate.on_record, pk=pk)
    title, intro = f"Strike a rate of {rate.element}", f"{rate.in_words}. The rate before it carries on."
    return correction_page(request, title, lambda _: cures.StrikeRate(row=pk), about=rate.tariff, intro=intro)


@allow(Who.ADMINS)
def strike_element(request: Request, pk: int) -> HttpResponse:
    """`pk` is any of the element's rates."""
    rate = get_object_or_404(Rate.on_record, pk=pk)
    cure = cures.StrikeElement(tariff=rate.tariff_id, element=rate.element)
    intro = "For an element that should not exist. All its rates are struck."
    return correction_page(request, f"Strike {rate.element}", lambda _: cure, about=rate.tariff, intro=intro)


class _NameForm(CorrectionForm):
    name = CellField(cells.read_element, label="Element", help_text="As usage files name it.", short=False)


@allow(Who.ADMINS)
def rename_element(request: Request, pk: int) -> HttpResponse:
    """`pk` is any of the element's rates."""
    rate = get_object_or_404(Rate.on_record, pk=pk)
    return correction_page(
        request,
        f"Rename {rate.element}",
        lambda typed: cures.RenameElement(tariff=rate.tariff_id, element=rate.element, name=typed["name"]),
        about=rate.tariff,
        form=_NameForm,
        on_record={"name": rate.element},
    )
