"""The report on how punctually accounts file."""

from collections import defaultdict
from decimal import ROUND_HALF_UP, Decimal

from django.db.models import Count, Q
from django.urls import reverse

from factors.models import Account, Filing
from factors.queries import board
from factors.rules import windows
from factors.rules.quarters import Quarter
from portal.hooks.reports import Column, Link, Report, Row, Table, kept_until_a_change

_COLUMNS = [
    Column("Quarter"),
    Column("Accounts", "number"),
    Column("Filed in time", "number"),
    Column("Filed late", "number"),
    Column("First filing", "number"),
    Column("Not filed", "number"),
    Column("Share in time", "percent"),
]


def _row(quarter: Quarter) -> Row | None:
    accounts = Account.objects.in_service(quarter.first_day, quarter.last_day)
    in_service = accounts.count()
    by_last_day = defaultdict(list)
    for tariff in board.tariffs():
        by_last_day[windows.quarterly_window(quarter, tariff.book).closes].append(tariff.pk)
    in_time = Q(route=Filing.Route.REFILE)
    for closes, tariffs in by_last_day.items():
        in_time |= Q(account__tariff__in=tariffs, received_on__lte=closes)
    filings = Filing.objects.filter(account__in=accounts, received_on__range=(quarter.first_day, quarter.last_day))
    counts = filings.aggregate(
        filed=Count("account", distinct=True),
        in_time=Count("account", distinct=True, filter=in_time),
        excused=Count("account", distinct=True, filter=in_time | Q(route=Filing.Route.FIRST)),
    )
    if not in_service:
        return None
    share = (Decimal(100 * counts["in_time"]) / in_service).quantize(Decimal(1), ROUND_HALF_UP)
    link = Link(str(quarter), reverse("board", query={"quarter": str(quarter)}))
    late, first = counts["filed"] - counts["excused"], counts["excused"] - counts["in_time"]
    return [link, in_service, counts["in_time"], late, first, in_service - counts["filed"], share]


@kept_until_a_change
def _punctuality(year: int, most: int | None) -> list[Table]:
    begun = [Quarter(year, number) for number in range(1, 5) if Quarter(year, number) <= board.current_quarter()]
    rows = [row for row in map(_row, begun) if row]
    return [Table("By quarter", _COLUMNS, rows, charted=len(_COLUMNS) - 1)]


PUNCTUALITY = Report(
    "punctuality",
    "Filing punctuality",
    "Each account in service counts once in a quarter, however often it amends. In time is inside the window or a"
    " refile. Late is after it, as under a waiver. A first filing may come on any day, so it is not late.",
    _punctuality,
)
