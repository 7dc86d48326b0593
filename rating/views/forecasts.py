"""A batch's forecast as its pages show it: a sum for each choice, and a row for each account's bill period."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import django_filters
import django_tables2 as tables
from django.db.models import Count, F, Q, QuerySet, Sum
from django.http import HttpResponseBase
from django.shortcuts import render
from django.template.loader import render_to_string
from django_filters.filterset import FilterSet

from factors.views.columns import carrier_column, state_column
from portal.access import Request
from portal.ui.lists import NUMBER, DayColumn, MoneyColumn, render_list
from rating.models import Forecast, PeriodForecast

REPLACE_OR_ADD = {"if_replaced": "If it replaces", "if_added": "If it adds"}
ONCE_RATED = {"if_added": "Once rated"}
ONCE_WITHDRAWN = {"if_withdrawn": "Once withdrawn"}


@dataclass(frozen=True)
class _Sums:
    """What one choice does to all the periods together."""

    title: str
    change: Decimal
    credits: int
    credited: Decimal
    unratable: int


def _sums(forecast: Forecast, column: str, title: str) -> _Sums:
    is_credit = Q(issued__gt=F(column))
    found = forecast.periods.aggregate(
        change=Sum(F(column) - F("now"), default=0),
        credits=Count("pk", filter=is_credit),
        credited=Sum(F("issued") - F(column), filter=is_credit, default=0),
        unratable=Count("pk", filter=Q(**{column: None})),
    )
    return _Sums(title, **found)


class _TotalColumn(tables.Column):
    """A period's total under one choice, with the adjustment that it would draft."""

    def __init__(self, title: str) -> None:
        super().__init__(title, attrs=NUMBER, empty_values=())

    def render(self, value: Decimal | None, record: PeriodForecast) -> str:  # type: ignore[override]
        adjustment = Decimal(0)
        if value is not None and record.issued:
            adjustment = value - record.issued
        cell = {
            "total": value,
            "cause": record.cause,
            "adjustment": adjustment,
            "size": abs(adjustment),
            "rises": record.is_sharp_rise(value),
        }
        return render_to_string("rating/forecasts/forecast_total.html", cell)

    def value(self, **cell: Decimal | None) -> Decimal | None:
        return cell["value"]


class _Filters(FilterSet):
    q = django_filters.CharFilter(label="Carrier name or ACNA", method="_by_carrier")
    only = django_filters.ChoiceFilter(
        label="Periods",
        choices=[("overlaps", "That overlap"), ("rises", "That rise by half or more")],
        method="_only",
        empty_label="All",
    )

    def _by_carrier(self, rows: QuerySet[PeriodForecast], name: str, text: str) -> QuerySet[PeriodForecast]:
        return rows.filter(Q(account__carrier__name__icontains=text) | Q(account__carrier__acna=text.upper()))

    def _only(self, rows: QuerySet[PeriodForecast], name: str, which: str) -> QuerySet[PeriodForecast]:
        return rows.exclude(overlaps="") if which == "overlaps" else rows.filter(rises_sharply=True)


class _Periods(tables.Table):
    carrier = carrier_column("account__", linkify=lambda record: record.account.get_absolute_url())
    state = state_column("account__")
    period = DayColumn("Period from")
    previous = MoneyColumn("Period before")
    now = MoneyColumn("Now")

    class Meta:
        order_by = ("carrier", "state", "period")
        empty_text = "No bill period matches."


def render_forecast(
    request: Request, template: str, forecast: Forecast | None, choices: Mapping[str, str], **page: object
) -> HttpResponseBase:
    """A page with the forecast's list, once that is ready. `choices` are its columns of totals, with their titles."""
    if forecast is None or not forecast.is_ready:
        return render(request, template, {"forecast": forecast, **page})
    columns: list[tuple[str, tables.Column]] = [(name, _TotalColumn(title)) for name, title in choices.items()]
    if choices is REPLACE_OR_ADD:
        columns.append(("overlaps", tables.Column()))
    return render_list(
        request,
        template,
        _Periods,
        _Filters(request.GET, forecast.periods.select_related("account__carrier", "account__tariff")),
        export_as=f"batch-{forecast.batch_id}",
        rows=None,
        extra_columns=columns,
        forecast=forecast,
        sums=[_sums(forecast, column, title) for column, title in choices.items()],
        rising=forecast.periods.filter(rises_sharply=True).count(),
        **page,
    )
