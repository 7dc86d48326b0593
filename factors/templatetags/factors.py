"""What `factors` adds to other apps' pages and letters."""

from collections import Counter
from datetime import date
from typing import Any

from django import template

from factors.models import Revision
from factors.queries import board
from factors.queries.standing import of_carrier_user
from factors.rules import windows
from portal.deadlines import DAY
from portal.models import User
from portal.ui.charts import Bar, bar_chart

register = template.Library()


@register.filter
def caveat(revision: Revision, name: str) -> str:
    """For the revision of a case or a filing."""
    return revision.tariff.caveat(revision, name)


@register.filter
def count_assumed(settings: list[Any]) -> int:
    return len([setting for setting in settings if setting.assumed])


@register.inclusion_tag("factors/tags/home_accounts.html")
def carrier_accounts(user: User) -> dict[str, Any]:
    standings = [(each, user.files_for(each.account.carrier_id)) for each in of_carrier_user(user)]
    filed_for = [standing for standing, may_file in standings if may_file]
    return {"standings": standings, "filing_states": len(filed_for)}


@register.inclusion_tag("factors/tags/home_quarter.html")
def quarter_so_far() -> dict[str, Any]:
    quarter = board.current_quarter()
    counts = board.QuarterCounts(quarter)
    filed = counts.by_day()
    bands = Counter({0: counts.accounts - counts.factors.total()})
    for pvuc, accounts in counts.factors.items():
        bands[min(int(pvuc) // 10, 9)] += accounts
    closes = max(
        (windows.quarterly_window(quarter, tariff.book).closes for tariff in board.tariffs()), default=quarter.first_day
    )
    days = [quarter.first_day + DAY * n for n in range((closes - quarter.first_day).days + 1)]
    return {
        "quarter": quarter,
        "has_accounts": counts.accounts > 0,
        "totals": counts.totals(),
        "has_filings": any(day in filed for day in days),
        "by_day": bar_chart([_bar_of_day(day, filed.get(day, 0)) for day in days]),
        "spread": bar_chart([Bar(f"{band * 10}%+", bands[band], str(bands[band])) for band in range(10)]),
    }


def _bar_of_day(day: date, filings: int) -> Bar:
    caption = str(filings) if filings else ""
    return Bar(f"{day:%b} {day.day}", filings, caption, str(filings))
