"""SQL reads a row exactly as Python does, or leaves it to Python."""

import csv
from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from factors.files.calls import table as call_table
from factors.files.calls.layouts import CALLS
from factors.files.calls.reader import CallReader, Viewpoint
from factors.files.calls.table import CallTable, Sorting
from portal.tables.bulk import bulk
from portal.tables.mappings import ANY_TABLE, Mapping
from portal.tables.reading import open_reading
from portal.tables.tables import Problem

VIEWPOINT = Viewpoint(ZoneInfo("America/New_York"), by_company=False, direction="originating")
SORTING = Sorting(
    "CASE WHEN nanoseconds = 0 THEN 2 ELSE end_user END",
    keys={"time INT": "second % 86400", "a INT": "calling % 1000003", "b INT": "called // 1000000000"},
)
TIMES = [
    lambda at: f"{at:%Y-%m-%d %H:%M:%S}",
    lambda at: f"{at:%Y-%m-%dT%H:%M:%S}.1234567Z",
    lambda at: f"{at:%Y-%m-%d %H:%M:%S}-04",
    lambda at: f"{at.month}/{at.day}/{at:%y %I:%M:%S %p}",
    lambda at: f"{at:%m/%d/%Y %H:%M:%S}",
    lambda at: f"{at:%a, %d %b %Y %H:%M:%S} +0000",
    lambda at: f"{at:%Y%m%d%H%M%S}.125",
    lambda at: at.ctime(),
    lambda at: str(int(at.replace(tzinfo=UTC).timestamp())),
    lambda at: f"{int(at.replace(tzinfo=UTC).timestamp())}999",
    lambda at: str((at - datetime.fromisoformat("1899-12-30")) / timedelta(days=1)),
    lambda at: f"{at:%d-%b-%Y}",
    lambda at: f"{at:%Y-%m}-31 24:00:00",
]
NUMBERS = [
    *("4045550101", "4045550100", "+14045550101", "(404) 555-0101", "(104) 555-0101", "404.555.0101", "4045550101.0"),
    *("sip:+17705550102@192.0.2.2", "sip:7705550102;user=phone", '"A 2125550100" <4045550101>', "4,045,550,101"),
    *("4.0455E+09", "#N/A", "#12", "", "NULL", "204", "+442079460000", "+4045550101", " 4045550101 ", "404555010x"),
    *("4\u202f045\u202f550\u202f101", "\uff14045550101"),
]
LENGTHS = ["600", "0", "0:10:00", "1.5", "1,200", " 7", "-1", "", "n/a", "1e3", "99999999999", "0.0000001", "1:30"]
MOMENTS = st.datetimes(datetime.fromisoformat("2026-03-01"), datetime.fromisoformat("2026-11-30"))
NEAR_A_CHANGE = st.datetimes(datetime.fromisoformat("2026-11-01"), datetime.fromisoformat("2026-11-01 08:00"))
ROW = st.tuples(
    st.builds(lambda at, write: write(at.replace(microsecond=0)), MOMENTS | NEAR_A_CHANGE, st.sampled_from(TIMES)),
    st.sampled_from(NUMBERS),
    st.sampled_from(NUMBERS),
    st.sampled_from(LENGTHS[:5] * 3 + LENGTHS),
    st.sampled_from(["IP", "TDM", "voip ", "sip-1", "", "#REF!"]),
)


def both_ways(path, mapping):
    """The calls that a table of them holds, and those that Python reads, each with their repeats and rejects."""
    with open_reading(path, "calls", [CALLS], mappings={ANY_TABLE: mapping}) as reading:
        reader = CallReader(reading.parts[0].table, VIEWPOINT)
        with bulk(reading.parts[0].sheet.scratch, in_order=True) as engine:
            calls = CallTable(engine, SORTING)
            calls.add(reader)
            by_sql = Counter(
                {(str(each.day), each.kind, *each.keys): each.seconds + each.calls for each in calls.sums()}
            )
        seen, by_python, rejected, repeats = set(), Counter(), 0, 0
        for row in reader.table.rows():
            try:
                call = reader.read(row)
            except Problem:
                rejected += 1
                continue
            if call[:4] in seen and reader.has_seconds:
                repeats += 1
                continue
            seen.add(call[:4])
            remainder = abs(call.calling) % 1000003 * (1 if call.calling > 0 else -1)
            key = (str(call.start.date()), call.end_user, call.second % 86400, remainder, int(call.called / 10**9))
            by_python[key] += call.seconds + 1
    return (by_sql, calls.repeats.total(), calls.rejected), (by_python, repeats, rejected)


@pytest.fixture
def saved(tmp_path):
    def save(rows):
        with (tmp_path / "calls").open("w", newline="") as out:
            csv.writer(out).writerows([CALLS.example[0][:5], *rows])
        return tmp_path / "calls"

    return save


@settings(max_examples=60)
@given(
    rows=st.lists(ROW, min_size=1, max_size=25),
    zone=st.sampled_from(["", "UTC", "America/Chicago"]),
    unit=st.sampled_from(CALLS.units),
    ip=st.sampled_from([[], ["sip*", "IP"]]),
)
def test_sql_and_python_agree_on_every_row(saved, rows, zone, unit, ip):
    mapping = Mapping(zone=zone, unit=unit, patterns={"ip": ip})
    by_sql, by_python = both_ways(saved(rows + rows[:2]), mapping)
    assert by_sql == by_python


def test_repeats_are_found_however_the_days_are_batched(saved, monkeypatch):
    monkeypatch.setattr(call_table, "_AT_ONCE", 5)
    monkeypatch.setattr(call_table, "_MOST_AT_ONCE", 10)
    days = [1] * 30 + [2, 3, 4, 5, 5, 6]
    rows = [(f"2026-07-{day:02} 10:00:{n:02}", "4045550101", "7705550102", "60", "IP") for n, day in enumerate(days)]
    by_sql, by_python = both_ways(saved(rows + rows[::-1]), Mapping())
    assert (by_sql, by_sql[1]) == (by_python, 36)
