"""Reports on what was billed, and on what the PVU moved to VoIP rates."""

from collections.abc import Callable
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from portal.hooks.reports import Column, Link, Report, Table
from rating.models import CarrierSums, Figures, MonthSums
from rating.models.figures import Sums
from rating.rules.pricing import CLASSES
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
_MOST_CARRIERS_CHARTED = 7
_BY_PERIOD = (
    "A statement and its adjustments count in the month in which their bill period starts. Drafts do not count."
)


def _months(year: int) -> tuple[list[MonthSums], MonthSums]:
    """Each month's sums, and their total."""
    months, total = list(MonthSums.objects.filter(month__year=year).order_by("month")), MonthSums()
    for each in months:
        total.add(each)
    return months, total


def _by_carrier(year: int, most: int | None, first_by: str) -> tuple[list[tuple[Link, Sums]], int]:
    """The first carriers with their sums, and how many are left out."""
    of_year = CarrierSums.objects.filter(year=year)
    first = of_year.select_related("carrier").order_by(first_by, "carrier_id")[:most]
    found: list[tuple[Link, Sums]] = [
        (Link(str(each.carrier), each.carrier.get_absolute_url(), each.carrier.acna), each) for each in first
    ]
    return found, of_year.count() - len(found)


def _billed_cells(sums: Sums) -> list[object]:
    return [*(getattr(sums, name) for name in _BILLED), sums.billed]


def _moved_cells(sums: Sums) -> list[object]:
    moved, in_state = Decimal(sums.voip_minutes), Decimal(sums.voip_minutes + sums.intrastate_minutes)
    share = (100 * moved / in_state).quantize(Decimal("0.1"), ROUND_HALF_UP) if in_state else None
    whole = [minutes.to_integral_value(ROUND_HALF_UP) for minutes in (in_state, moved)]
    return [*whole, share, sums.voip, sums.saved]


def _by_month_and_carrier(
    year: int, most: int | None, columns: list[Column], cells: Callable[[Sums], list[object]], first_by: str
) -> tuple[Table, Table]:
    """Both chart their last column."""
    months, sums = _months(year)
    carriers, left_out = _by_carrier(year, most, first_by)
    total, last = ["Total", *cells(sums)], len(columns)
    by_month = [[f"{each.month:%b}", *cells(each)] for each in months]
    by_carrier = [[link, *cells(each)] for link, each in carriers]
    return (
        Table("By month", [Column("Month"), *columns], by_month, total, last),
        Table("By carrier", [Column("Carrier"), *columns], by_carrier, total, last, _MOST_CARRIERS_CHARTED, left_out),
    )


def _billed(year: int, most: int | None) -> list[Table]:
    by_month, by_carrier = _by_month_and_carrier(year, most, _BILLED_COLUMNS, _billed_cells, "-billed")
    _, *amounts, billed = by_month.total or ()
    classes = list(zip(_BILLED.values(), amounts, strict=True)) if by_month.rows else []
    by_class = Table("By class", [Column("Class"), Column("Billed", "money")], classes, ["Total", billed], charted=1)
    return [by_month, by_class, by_carrier]


def _moved(year: int, most: int | None) -> list[Table]:
    return list(_by_month_and_carrier(year, most, _MOVED_COLUMNS, _moved_cells, "-saved"))


def _details(year: int) -> Table:
    found: dict[tuple[date, str, str, str], Figures] = {}
    for each in Figures.objects.filter(month__year=year).select_related("account__carrier", "account__tariff"):
        carrier = each.account.carrier
        found.setdefault((each.month, carrier.acna, carrier.name, each.account.tariff.name), Figures()).add(each)
    rows = [[*names, *_billed_cells(found[names]), *_moved_cells(found[names])] for names in sorted(found)]
    titles = [Column(title) for title in ("Month", "ACNA", "Carrier", "Tariff")]
    return Table("By month and account", [*titles, *_BILLED_COLUMNS, *_MOVED_COLUMNS], rows)


def _warning() -> str:
    if figures.is_catching_up():
        return "The statements from before the upgrade are still being added up, so these sums are too low."
    return ""


BILLED = Report("billed", "Billed dollars", _BY_PERIOD, _billed, _details, _warning)
MOVED = Report(
    "moved-by-pvu",
    "Moved to VoIP rates",
    "The Percent VoIP Usage (PVU) moves a share of in-state traffic to VoIP rates. The saving is against intrastate"
    " rates, and includes facilities. A minute counts once for each rate element that it takes."
    f" {_BY_PERIOD}",
    _moved,
    _details,
    _warning,
)
