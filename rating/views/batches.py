from datetime import date
from decimal import Decimal

import django_filters
import django_tables2 as tables
from django.conf import settings
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django_filters.filterset import FilterSet

from portal import clock
from portal.access import Request, Who, allow
from portal.deadlines import DAY
from portal.files.fields import TableField
from portal.formats import local_time
from portal.forms import Form, posted
from portal.lists import CODE, csv_response, render_list
from rating import demo
from rating.models import Batch
from rating.services import batches


class _UsageForm(Form):
    file = TableField(label="Usage file", help_text="Any number of carriers and days.")


class _Filters(FilterSet):
    state = django_filters.ChoiceFilter(label="Status", choices=Batch.State.choices, empty_label="Any")


class _Table(tables.Table):
    id = tables.Column("Batch", linkify=True, attrs=CODE)
    name = tables.Column("File", accessor="upload__name")
    uploaded = tables.Column(accessor="upload__uploaded_at")
    by = tables.Column(accessor="upload__uploaded_by__name", verbose_name="By")
    state = tables.Column("Status")

    class Meta:
        order_by = "-id"
        empty_text = "No usage yet. Upload a file above."

    def render_id(self, record: Batch) -> str:
        return str(record)

    def render_uploaded(self, record: Batch) -> str:
        return local_time(record.upload.uploaded_at, settings.COMPANY_ZONE)


@allow(Who.STAFF)
def batch_list(request: Request) -> HttpResponseBase:
    form = posted(_UsageForm, request)
    if form.is_valid():
        with form.showing_refusals("file"):
            return redirect(batches.upload(form.cleaned_data["file"], by=request.user))
    filters = _Filters(request.GET, Batch.objects.select_related("upload__uploaded_by").defer("preview"))
    return render_list(request, "rating/batches.html", _Table, filters, export_as="batches", form=form)


@allow(Who.STAFF)
def batch(request: Request, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch.objects.select_related("upload", "job"), pk=pk)
    form = posted(_UsageForm, request)
    action = {"apply": batches.apply, "check": batches.check, "discard": batches.discard}.get(
        request.POST.get("do", "")
    )
    form.fields["file"].required = action is None
    if form.is_valid():
        with form.showing_refusals():
            if action is None:
                return redirect(batches.upload(form.cleaned_data["file"], by=request.user, replaces=batch))
            action(batch, by=request.user)
            return redirect(batch)
    page = {
        "batch": batch,
        "form": form,
        "issued": batch.statements.count(),
        "days": [date.fromisoformat(day) for day in batch.preview.get("days", ())],
        "amount": Decimal(batch.preview.get("amount", 0)),
    }
    return render(request, "rating/batch.html", page)


@allow(Who.STAFF)
def sample(request: Request) -> HttpResponse:
    if not settings.DEMO:
        raise Http404
    month = (clock.now().astimezone(settings.COMPANY_ZONE).date().replace(day=1) - DAY).replace(day=1)
    return csv_response(f"invented-usage-{month:%Y-%m}.csv", demo.usage(month))
