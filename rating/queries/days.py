"""The daily usage behind a bill."""

from rating.models import Draft, Statement
from rating.queries.periods import files_by_period, standing_usage
from rating.rules import packing, usage
from rating.rules.periods import AccountPeriod
from rating.rules.usage import FileUsage


def usage_behind(bill: Draft | Statement) -> list[FileUsage] | None:
    """The rows of each file that count in it. None once one of those files has ended, since its rows are gone."""
    key, batches = AccountPeriod(bill.account_id, bill.period), packing.unpack_batches(bill.content)
    files = files_by_period(standing_usage().filter(batch__in=batches), [key]).get(key, [])
    if len(files) < len(batches):
        return None
    return usage.settle(files, {line.element for line in bill.lines if line.unit == "month"}).files
