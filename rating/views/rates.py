from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django_filters.filterset import FilterSet

from factors.views.lookup import tariff_for
from portal.access import Request, Who, allow
from portal.formats import count, plain, rate_in_dollars
from portal.ui.forms import CellField, DayField, Form, LongTextField, form_page, posted
from portal.ui.lists import NUMBER, DayColumn, render_list
from portal.views.imports import upload_page
from rating.files import cells
from rating.models import Rate
from rating.rules.pricing import voip_rate
from rating.rules.wording import element_title
from rating.services import rates
from rating.services.importers import RateFile


class _RateColumn(tables.Column):
    attrs = NUMBER

    def render(self, value: Any) -> str:
        return rate_in_dollars(value)

    def value(self, **cell: Any) -> str:
        return plain(cell["value"])


class _ElementColumn(tables.Column):
    def render(self, value: str) -> str:
        return element_title(value)

    def value(self, **cell: Any) -> str:
        return str(cell["value"])


class _Table(tables.Table):
    element = _ElementColumn()
    unit = tables.Column()
    direction = tables.Column(default="Both")
    effective = DayColumn()
    intrastate = _RateColumn()
    interstate = _RateColumn()
    voip = tables.Column("VoIP rate")
    status = tables.Column()
    note = tables.Column()

    class Meta:
        order_by = ("element", "-effective")
        empty_text = "No rates yet. An admin adds them by form or file; the first may start in the past."


class _Filters(FilterSet):
    element = django_filters.CharFilter(label="Element", lookup_expr="icontains")


@allow(Who.STAFF)
def rate_list(request: Request, pk: int) -> HttpResponseBase:
    tariff = tariff_for(request, pk)
    today, filters = tariff.today(), _Filters(request.GET, tariff.rates.all())
    rows = list(filters.qs)
    current = {(row.element, direction): row for row in rows if row.effective <= today for direction in row.directions}
    in_force = set(current.values())
    for row in rows:
        chosen = voip_rate(row.pair, tariff.book.terms_on(max(row.effective, today)))
        row.voip = f"{rate_in_dollars(chosen)}, the {'interstate' if chosen == row.interstate else 'intrastate'}"
        if today < row.effective:
            row.status = "To come"
        elif row in in_force:
            row.status = "In force"
        else:
            row.status = "Ended"
    return render_list(request, "rating/rates.html", _Table, filters, rows=rows, export_as="rates", tariff=tariff)


class _WhyForm(Form):
    correction = forms.BooleanField(
        label="This corrects a past rate",
        required=False,
        help_text="Statements that used the wrong rate get draft adjustments.",
    )
    note = LongTextField(label="Source or reason", required=False, rows=2)


class _RateForm(_WhyForm):
    element = CellField(
        cells.read_element, label="Element", help_text="As usage files name it, such as local-switching.", short=False
    )
    unit = forms.ChoiceField(label="Unit", choices=Rate.Unit, widget=forms.RadioSelect, initial="minute")
    direction = forms.ChoiceField(
        label="Direction",
        required=False,
        choices=[("", "Both"), ("originating", "Originating"), ("terminating", "Terminating")],
    )
    effective = DayField(
        label="Effective", help_text="Today or later, unless it is the element's first rate or a correction."
    )
    intrastate = CellField(cells.read_rate, label="Intrastate rate ($)")
    interstate = CellField(cells.read_rate, label="Interstate rate ($)")
    field_order = ["element", "unit", "direction", "effective", "intrastate", "interstate"]


@allow(Who.ADMINS)
def add_rate(request: Request, pk: int) -> HttpResponse:
    tariff = tariff_for(request, pk)
    effective = tariff.today() if tariff.rates.exists() else tariff.book.starts_on
    form = posted(_RateForm, request, {"effective": effective})
    if form.is_valid():
        with form.showing_refusals():
            correction, note = form.cleaned_data.pop("correction"), form.cleaned_data.pop("note")
            rate = Rate(**form.cleaned_data)
            added = rates.add_rates(tariff, [rate], by=request.user, correction=correction, note=note)
            messages.success(request, f"{count(added, 'rate')} added." if added else "That rate is on record already.")
            return redirect("rates", pk)
    return form_page(request, form, "Add a rate", button="Add rate", about=tariff)


@allow(Who.ADMINS)
def import_rates(request: Request, pk: int) -> HttpResponse:
    tariff = tariff_for(request, pk)
    back = reverse("rates", args=[pk])
    return upload_page(
        request, RateFile, "Import rates", back=back, more=_WhyForm, about=tariff, options={"tariff": pk}
    )
