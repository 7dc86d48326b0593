"""A report as a page of charts and tables, and as a workbook."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.conf import settings
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from portal import clock
from portal.access import Request, Who, allow
from portal.deadlines import FIRST_DAY
from portal.formats import dollars, grouped, long_date, percent
from portal.hooks.reports import REPORTS, Column, Link, Report, Row, Table
from portal.ui.charts import Bar, Placed, bar_chart
from portal.ui.downloads import workbook_response

_MOST_ROWS = 20
_UNITS = {"money": " ($)", "percent": " (%)"}


class _Cell(NamedTuple):
    text: str
    url: str
    is_number: bool
    column: str


class _Drawn(NamedTuple):
    table: Table
    rows: list[list[_Cell]]
    total: list[_Cell]
    chart: list[Placed]
    chart_title: str


def this_year() -> int:
    return clock.now().astimezone(settings.COMPANY_ZONE).year


def _asked(request: Request, name: str) -> tuple[Report, int]:
    year = request.GET.get("year") or str(this_year())
    report = next((each for each in REPORTS if each.name == name), None)
    if report is None or year not in map(str, range(FIRST_DAY.year, this_year() + 1)):
        raise Http404
    return report, int(year)


@allow(Who.STAFF)
def first_report(request: Request) -> HttpResponse:
    return redirect("report", in_order()[0].name)


def in_order() -> list[Report]:
    return sorted(REPORTS, key=lambda report: report.name)


@allow(Who.STAFF)
def report(request: Request, name: str) -> HttpResponse:
    report, year = _asked(request, name)
    page = {
        "report": report,
        "reports": in_order(),
        "year": year,
        "earlier": year - 1 if year > FIRST_DAY.year else None,
        "later": year + 1 if year < this_year() else None,
        "tables": [_draw(table) for table in report.tables(year, _MOST_ROWS)],
    }
    return render(request, "portal/reports/report.html", page)


@allow(Who.STAFF)
def workbook(request: Request, name: str) -> HttpResponse:
    report, year = _asked(request, name)
    tables = report.tables(year, None)
    if report.details:
        tables.append(report.details(year))
    return workbook_response(f"{name}-{year}.xlsx", [(table.title, _sheet(table)) for table in tables])


def _sheet(table: Table) -> Iterator[Row]:
    yield [column.title + _UNITS.get(column.kind, "") for column in table.columns]
    yield from table.rows
    if table.total:
        yield table.total


def _draw(table: Table) -> _Drawn:
    def cells(row: Row) -> list[_Cell]:
        return [_cell(value, column) for value, column in zip(row, table.columns, strict=True)]

    bars, title = [], ""
    if table.charted is not None:
        column = table.columns[table.charted]
        bars = [_bar(row[0], row[table.charted] or 0, column) for row in table.rows[: table.most_bars]]
        title = column.title + (f", the first {len(bars)}" if len(bars) < len(table.rows) else "")
    return _Drawn(
        table, [cells(row) for row in table.rows], cells(table.total) if table.total else [], bar_chart(bars), title
    )


def _cell(value: Any, column: Column) -> _Cell:
    url = value.url if isinstance(value, Link) else ""
    return _Cell(_in_words(value, column), url, column.kind != "text", column.title)


def _in_words(value: Any, column: Column) -> str:
    if value is None:
        return ""
    if column.kind == "money":
        return dollars(Decimal(value))
    if column.kind == "percent":
        return percent(value)
    if isinstance(value, date):
        return long_date(value)
    return grouped(value) if column.kind == "number" else str(value)


def _bar(label: Any, value: Decimal | int, column: Column) -> Bar:
    name = label.short if isinstance(label, Link) and label.short else str(label)
    caption = _in_words(value, column)
    if column.kind == "money":
        caption = _round_dollars(Decimal(value))
    return Bar(name, value, caption)


def _round_dollars(amount: Decimal) -> str:
    sign, size = "−" if amount < 0 else "", abs(amount)
    for unit, letter in ((10**9, "B"), (10**6, "M"), (10**3, "k")):
        if size >= unit:
            places = 1 if size < 10 * unit else 0
            return f"{sign}${size / unit:,.{places}f}{letter}"
    return f"{sign}${size:.0f}"
