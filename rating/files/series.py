"""From daily sums in DuckDB to the packed series of each account and bill period."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from typing import Any

from portal.tables.bulk import Bulk
from rating.rules import packing
from rating.rules.periods import AccountPeriod

_CHUNK = 500
_SERIES = f"""
    WITH series AS (
        SELECT account, period, kind_id, sum(rows) AS rows, bit_xor(md5_number_lower(day || ' ' || total)) AS mark,
            string_agg(day, ',') AS days, string_agg(total, ',') AS millionths
        FROM daily
        WHERE account BETWEEN $first_account AND $last_account
            AND (account > $first_account OR period >= $first_period)
            AND (account < $last_account OR period <= $last_period)
        GROUP BY ALL
    )
    SELECT account, period, sum(rows), '[' || string_agg({packing.SERIES_AS_SQL}, ',') || ']',
        bit_xor(md5_number_lower(names || mark))
    FROM series JOIN kind_names USING (kind_id)
    GROUP BY ALL ORDER BY account, period"""

Marks = list[tuple[tuple[int, date], int]]
"""A hash of each period's usage, which does not depend on the order or splitting of rows."""


def keep_daily_sums(engine: Bulk, query: str) -> None:
    """Make the table that `series_in_chunks` reads. It is in order, so that a chunk reads only its own part."""
    engine.db.execute(f"CREATE TEMP TABLE daily AS FROM ({query}) ORDER BY account")


def series_in_chunks(engine: Bulk, marks: Marks) -> Iterator[tuple[int, list[tuple[AccountPeriod, str]]]]:
    """How many rows went into each chunk, and its series. Adds to `marks`. Run nothing else until it ends."""
    for chunk in _packed_ahead(engine):
        marks += [((account, period), mark) for account, period, _, _, mark in chunk]
        series = [(AccountPeriod(account, period), packed) for account, period, _, packed, _ in chunk]
        yield sum(rows for _, _, rows, _, _ in chunk), series


def _packed_ahead(engine: Bulk) -> Iterator[list[Any]]:
    """DuckDB packs the next chunk while the caller works on this one."""
    keys = [AccountPeriod(*key) for key in engine.stream("SELECT DISTINCT account, period FROM daily ORDER BY ALL")]
    with ThreadPoolExecutor(max_workers=1) as background:
        waiting = None
        for start in range(0, len(keys), _CHUNK):
            following = background.submit(_packed, engine, keys[start : start + _CHUNK])
            if waiting:
                yield waiting.result()
            waiting = following
        if waiting:
            yield waiting.result()


def _packed(engine: Bulk, keys: list[AccountPeriod]) -> list[Any]:
    first, last = keys[0], keys[-1]
    accounts = {"first_account": first.account, "last_account": last.account}
    periods = {"first_period": first.period, "last_period": last.period}
    return engine.db.execute(_SERIES, {**accounts, **periods}).fetchall()
