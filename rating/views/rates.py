from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django_filters.filterset import FilterSet

from factors.views.lookup import tariff_for
from portal.access import Request, Who, allow
from portal.formats import count, plain, rate_in_dollars
from portal.ui.correcting import PreviewedForm, to_preview, typed_before
from portal.ui.forms import CellField, DayField, Form, LongTextField, form_page, posted
from portal.ui.lists import NUMBER, DayColumn, render_list
from portal.views.imports import upload_page
from rating.files import cells
from rating.models import Rate, Statement
from rating.queries.elements import called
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
    cures = tables.TemplateColumn(
        template_name="rating/parts/rate_cures.html", verbose_name="Mistakes", orderable=False, exclude_from_export=True
    )

    class Meta:
        row_attrs = {"class": lambda record: "struck" if record.struck else None}
        order_by = ("element", "-effective")
        empty_text = "No rates yet. An admin adds them by form or file; the first may start in the past."


class _Filters(FilterSet):
    element = django_filters.CharFilter(label="Element", method="_by_element")

    def _by_element(self, rates: QuerySet[Rate], name: str, text: str) -> QuerySet[Rate]:
        return rates.filter(called(text))


@allow(Who.STAFF)
def rate_list(request: Request, pk: int) -> HttpResponseBase:
    tariff = tariff_for(request, pk)
    today, filters = tariff.today(), _Filters(request.GET, Rate.on_record.filter(tariff=tariff))
    rows = list(filters.qs)
    standing = [row for row in rows if not row.struck]
    current = {
        (row.element, direction): row for row in standing if row.effective <= today for direction in row.directions
    }
    in_force = set(current.values())
    for row in rows:
        chosen = voip_rate(row.pair, tariff.book.terms_on(max(row.effective, today)))
        row.voip = f"{rate_in_dollars(chosen)}, the {'interstate' if chosen == row.interstate else 'intrastate'}"
        if row.struck:
            row.status = "Struck"
        elif today < row.effective:
            row.status = "To come"
        elif row in in_force:
            row.status = "In force"
        else:
            row.status = "Ended"
    elements = sorted({row.element: row.pk for row in standing}.items())
    return render_list(
        request, "rating/rates.html", _Table, filters, rows=rows, export_as="rates", tariff=tariff, elements=elements
    )


class _WhyForm(Form):
    correction = forms.BooleanField(
        label="This corrects a past rate",
        required=False,
        help_text="Statements that used the wrong rate get draft adjustments, and the carriers are told why.",
    )
    note = LongTextField(label="Source or reason", required=False, rows=2)


class RateForm(_WhyForm, PreviewedForm):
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
    # Until something is billed, rates are being set up, and each element's first one should cover past usage.
    has_billed = Statement.objects.filter(account__tariff=tariff).exists()
    effective = tariff.today() if has_billed else tariff.book.starts_on
    form = posted(RateForm, request, {"effective": effective, **typed_before(request)})
    if form.is_valid():
        with form.showing_refusals():
            correction, note = form.cleaned_data.pop("correction"), form.cleaned_data.pop("note")
            previewed = form.cleaned_data.pop("preview")
            rate = Rate(**form.cleaned_data)
            if previewed and correction and note and rate.effective < tariff.today():
                return to_preview(request, form, rates.CorrectSheet.of(tariff, [rate]), note)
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
