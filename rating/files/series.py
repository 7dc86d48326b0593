"""From daily sums in DuckDB to the packed series of each account and bill period."""

from collections.abc import Iterator
from datetime import date

from portal.tables.bulk import Bulk
from rating.rules import packing
from rating.rules.periods import AccountPeriod

_CHUNK = 250
SERIES_OF_DAILY = f"""
    WITH daily AS ({{daily}}), series AS (
        SELECT account, period, kind_id, sum(rows) AS rows, bit_xor(md5_number_lower(day || ' ' || total)) AS mark,
            string_agg(day, ',') AS days, string_agg(total, ',') AS millionths
        FROM daily GROUP BY ALL
    )
    SELECT account, period, sum(rows), '[' || string_agg({packing.SERIES_AS_SQL}, ',') || ']',
        bit_xor(md5_number_lower(names || mark))
    FROM series JOIN kind_names USING (kind_id)
    GROUP BY ALL ORDER BY account, period"""

Marks = list[tuple[tuple[int, date], int]]
"""A hash of each period's usage, which does not depend on the order or splitting of rows."""


def series_in_chunks(engine: Bulk, query: str, marks: Marks) -> Iterator[tuple[int, list[tuple[AccountPeriod, str]]]]:
    """How many rows went into each chunk, and its series. Adds to `marks`."""
    result = engine.db.execute(query)
    while chunk := result.fetchmany(_CHUNK):
        marks += [((account, period), mark) for account, period, _, _, mark in chunk]
        series = [(AccountPeriod(account, period), packed) for account, period, _, packed, _ in chunk]
        yield sum(rows for _, _, rows, _, _ in chunk), series
