"""Lists that sort, filter, page and export in the same way everywhere."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

import django_tables2
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.forms import HiddenInput
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django_filters.filterset import FilterSet
from django_tables2.rows import BoundRow

from portal.formats import dollars, percent, plain
from portal.models import User
from portal.ui.downloads import CSV_TYPE, csv_chunks, streamed

_PER_PAGE = 20
NUMBER = {"cell": {"class": "number"}}
CODE = {"cell": {"class": "code"}}


class DayColumn(django_tables2.Column):
    def render(self, value: date) -> str:
        return f"{value:%b}\u00a0{value.day},\u00a0{value.year}"

    def value(self, **cell: Any) -> str:
        return str(cell["value"])


class PercentColumn(django_tables2.Column):
    attrs = NUMBER

    def render(self, value: Decimal) -> str:
        return percent(value)

    def value(self, **cell: Any) -> str:
        return plain(cell["value"])


class MoneyColumn(django_tables2.Column):
    attrs = NUMBER

    def render(self, value: Decimal) -> str:
        return dollars(value)

    def value(self, **cell: Any) -> Decimal:
        return Decimal(f"{cell['value']:.2f}")


def render_list(
    request: HttpRequest,
    template: str,
    table: type[django_tables2.Table],
    filters: FilterSet,
    *,
    export_as: str,
    rows: list[Any] | None = None,
    extra_columns: list[tuple[str, django_tables2.Column]] | None = None,
    **context: object,
) -> HttpResponseBase:
    """A page of what `filters` lets through, or of the `rows` that were computed from that."""
    listed = table(filters.qs if rows is None else rows, extra_columns=extra_columns)
    django_tables2.RequestConfig(request, paginate=False).configure(listed)
    if rows is None:
        # Equal rows need a fixed order too, or paging could show one twice and another never.
        records = listed.data.data
        listed.data.data = records.order_by(*records.query.order_by, "-pk")
    if request.GET.get("export") == "csv":
        return streamed(f"{export_as}.csv", csv_chunks(_exported(listed)), CSV_TYPE)
    if isinstance(request.user, User) and len(request.user.carrier_roles) == 1 and "carrier" in listed.columns:
        # Every row is of the user's one carrier.
        listed.columns.hide("carrier")
        filters.form.fields["q"].widget = HiddenInput()
    listed.paginator = Paginator(listed.rows, _PER_PAGE)
    listed.page = listed.paginator.get_page(request.GET.get("page"))
    return render(request, template, {"table": listed, "filters": filters, **context})


def _exported(table: django_tables2.Table) -> Iterator[list[Any]]:
    """The table's heading and rows. They are read a few at a time, since the trail can be larger than memory."""
    records = table.data.data
    columns = [each for each in table.columns if not each.column.exclude_from_export]
    yield [column.header for column in columns]
    if isinstance(records, QuerySet):
        records = records.iterator(2000)
    for record in records:
        row = BoundRow(record, table)
        yield [row.get_cell_value(column.name) for column in columns]
