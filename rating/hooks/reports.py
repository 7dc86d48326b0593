"""Reports on what was billed, and on what the PVU moved to VoIP rates."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from django.db.models import QuerySet, Sum
from django.urls import reverse

from portal.hooks.reports import Column, Link, Report, Row, Table, column_sums
from portal.models import Carrier
from rating.models import Figures
from rating.rules.pricing import CLASSES, cents
from rating.services import figures

_BILLED = {**CLASSES, "credit": "Credits"}
_BILLED_COLUMNS = [Column(title, "money") for title in (*_BILLED.values(), "Total")]
_MOVED_COLUMNS = [
    Column("In-state minutes", "number"),
    Column("Moved to VoIP rates", "number"),
    Column("Share", "percent"),
    Column("Billed at VoIP rates", "money"),
    Column("Saved by carriers", "money"),
]
_SUMMED = (*_BILLED, "saved", "voip_minutes", "intrastate_minutes")
_MOST_CARRIERS_CHARTED = 7
_BY_PERIOD = (
    "A statement and its adjustments count in the month in which their bill period starts. Drafts do not count."
)

_Sums = dict[str, Decimal]


def _of_year(year: int) -> QuerySet[Figures]:
    return Figures.objects.filter(month__range=(date(year, 1, 1), date(year, 12, 1)))


def _grouped(year: int, *by: str) -> list[tuple[tuple[Any, ...], _Sums]]:
    """SQLite adds decimals as floats, so each sum is rounded to its two places."""
    rows = _of_year(year).values_list(*by).annotate(*(Sum(name) for name in _SUMMED)).order_by(*by)
    return [(row[: len(by)], dict(zip(_SUMMED, map(cents, row[len(by) :]), strict=True))) for row in rows]


def _by_month(year: int) -> list[tuple[str, _Sums]]:
    return [(f"{month:%b}", sums) for (month,), sums in _grouped(year, "month")]


def _by_carrier(year: int) -> list[tuple[Link, _Sums]]:
    found = []
    for (pk, name, acna), sums in _grouped(
        year, "account__carrier", "account__carrier__name", "account__carrier__acna"
    ):
        found.append((Link(str(Carrier(name=name, acna=acna)), reverse("carrier", args=[pk]), acna), sums))
    return found


def _billed_row(label: object, sums: _Sums) -> Row:
    amounts = [sums[name] for name in _BILLED]
    return [label, *amounts, sum(amounts)]


def _billed(year: int) -> list[Table]:
    months = [_billed_row(*each) for each in _by_month(year)]
    carriers = sorted((_billed_row(*each) for each in _by_carrier(year)), key=lambda row: -row[-1])
    by_month = [Column("Month"), *_BILLED_COLUMNS]
    total = column_sums("Total", months, by_month)
    classes = list(zip(_BILLED.values(), total[1:-1], strict=True)) if months else []
    last = len(_BILLED_COLUMNS)
    return [
        Table("By month", by_month, months, total, charted=last),
        Table("By class", [Column("Class"), Column("Billed", "money")], classes, ["Total", total[-1]], charted=1),
        Table("By carrier", [Column("Carrier"), *_BILLED_COLUMNS], carriers, total, last, _MOST_CARRIERS_CHARTED),
    ]


def _moved_row(label: object, sums: _Sums) -> Row:
    moved, in_state = sums["voip_minutes"], sums["voip_minutes"] + sums["intrastate_minutes"]
    share = (100 * moved / in_state).quantize(Decimal("0.1"), ROUND_HALF_UP) if in_state else None
    whole = [minutes.to_integral_value(ROUND_HALF_UP) for minutes in (in_state, moved)]
    return [label, *whole, share, sums["voip"], sums["saved"]]


def _moved(year: int) -> list[Table]:
    by_month = _by_month(year)
    total = _moved_row("Total", {name: sum((sums[name] for _, sums in by_month), Decimal(0)) for name in _SUMMED})
    carriers = sorted((_moved_row(*each) for each in _by_carrier(year)), key=lambda row: -row[-1])
    last = len(_MOVED_COLUMNS)
    return [
        Table("By month", [Column("Month"), *_MOVED_COLUMNS], [_moved_row(*each) for each in by_month], total, last),
        Table("By carrier", [Column("Carrier"), *_MOVED_COLUMNS], carriers, total, last, _MOST_CARRIERS_CHARTED),
    ]


def _details(year: int) -> Table:
    by = ("month", "account__carrier__acna", "account__carrier__name", "account__tariff__name")
    rows = [[*names, *_billed_row("", sums)[1:], *_moved_row("", sums)[1:]] for names, sums in _grouped(year, *by)]
    names = [Column(title) for title in ("Month", "ACNA", "Carrier", "Tariff")]
    return Table("By month and account", [*names, *_BILLED_COLUMNS, *_MOVED_COLUMNS], rows)


def _warning() -> str:
    if figures.is_catching_up():
        return "The statements from before the upgrade are still being added up, so these sums are too low."
    return ""


BILLED = Report("billed", "Billed dollars", _BY_PERIOD, _billed, _details, _warning)
MOVED = Report(
    "moved-by-pvu",
    "Moved to VoIP rates",
    "The Percent VoIP Usage (PVU) moves a share of in-state traffic to VoIP rates. The saving is against intrastate"
    f" rates, and includes facilities. {_BY_PERIOD}",
    _moved,
    _details,
    _warning,
)
