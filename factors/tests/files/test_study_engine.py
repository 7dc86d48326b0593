import csv
import gzip
import json
from collections import Counter
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from io import StringIO
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from factors.files.studies import area_codes, engine
from factors.files.studies.results import Question, share
from factors.rules.quarters import Quarter
from factors.tests import derive_area_codes
from portal.tables.report import as_lines
from portal.tests.files.test_file_kinds import zipped
from portal.tests.processes import manage
from portal.tests.spreadsheets import ods, xls, xlsx

SAMPLES = Path(__file__).parent.parent / "samples"
ZONE = ZoneInfo("America/New_York")
GEORGIA = Question("GA", Quarter(2026, 3), ZONE, area_codes.default())
CLEAN = (SAMPLES / "calls.csv").read_text()
HEADER, *ROWS = csv.reader(StringIO(CLEAN))


@pytest.fixture
def study(tmp_path):
    def run(*contents, direction=None, **changes):
        sources = []
        for number, content in enumerate(contents):
            path = tmp_path / f"it's [{number}]*.csv"
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
            sources.append(engine.Source(path, path.name, direction))
        with engine.study(sources, replace(GEORGIA, **changes)) as result:
            assert result, sources[0].left_out
            result.listed = [problem for _, problem in result.rejects()]
            result.told = [line for source in sources if source.report for line in as_lines(source.report)]
            return result

    return run


def as_csv(rows, **dialect):
    csv.writer(out := StringIO(), **dialect).writerows(rows)
    return out.getvalue()


def typed():
    rows = [
        [datetime.fromisoformat(s), int(a) if a else "", int(b), timedelta(seconds=int(n)), e] for s, a, b, n, e in ROWS
    ]
    return [["Title"], [], HEADER, *rows]


def restyled(start=str, number=str, length=str, header=HEADER, **dialect):
    rows = [[start(datetime.fromisoformat(s)), a and number(a), number(b), length(int(n)), e] for s, a, b, n, e in ROWS]
    return as_csv([header, *rows], **dialect)


def custom_order():
    """Asterisk's other order starts with the caller ID."""
    return as_csv(
        [
            [row[4], *row[1:4], *row[5:], ""]
            for row in csv.reader(StringIO((SAMPLES / "calls-asterisk.csv").read_text()))
        ]
    )


FORMS = {
    **{path.name: path.read_bytes() for path in SAMPLES.glob("calls*")},
    "asterisk custom": custom_order(),
    "xlsx": xlsx(typed()),
    "xls": xls(typed()),
    "ods": ods(typed()),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped("q3/calls.csv", CLEAN.encode("utf-16")),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "old mac": CLEAN.replace("\n", "\r").replace(",", "\t"),
    "mixed line ends": CLEAN.replace("IP\n", "IP\r\n").replace("900,TDM\n", "900,TDM\r"),
    "ragged ends": CLEAN.replace("IP\n", "IP,,\n \n"),
    "padded": CLEAN.replace(",", " , "),
    "day first": restyled(start=lambda at: f"{at:%d/%m/%Y %H:%M}"),
    "utc": restyled(start=lambda at: f"{at.replace(tzinfo=ZONE).astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"),
    "short offset": restyled(start=lambda at: f"{at + timedelta(hours=8):%Y-%m-%d %H:%M}+04"),
    "month names": restyled(start=lambda at: f"{at:%b %d, %Y %I:%M %p}"),
    "compact": restyled(start=lambda at: f"{at:%Y%m%d%H%M%S}"),
    "e164": restyled(number="+1{}".format),
    "floats": restyled(number="{}.0".format, length="{}.0".format),
    "dotted": restyled(number=lambda n: f"1.{n[:3]}.{n[3:6]}.{n[6:]}"),
    "thousands": restyled(number=lambda n: f"{int(n):,}"),
    "thousands with spaces": restyled(number=lambda n: f"{int(n):,}".replace(",", "\u202f")),
    "full-width digits": restyled(number=lambda n: "".join(chr(ord(digit) + 0xFEE0) for digit in n)),
    "decimal comma": restyled(
        length="{},00".format, delimiter=";", header=["Date", "ANI", "To", "Duration", "End User"]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_files_result(study, form):
    result = study(FORMS[form])
    assert (result.total, result.ip, result.factor(0)) == (3000, 1200, 40)
    assert +result.outcomes == Counter(
        counted=5, outside_quarter=1, unanswered=1, unknown_jurisdiction=2, not_intrastate=1
    )
    assert any("day-first" in line for line in result.told) == (form == "day first")


STARTS = {
    "2026-07-01 00:00:00": 1,
    "9/30/2026 11:59 PM": 1,
    "2026-10-01T03:59:59Z": 1,
    "2026-07-01T03:59:59Z": 0,
    "2026-10-01 00:00:00": 0,
    "2026-09-31 10:00:00": None,
    "7/4/2026 24:61": None,
    "": None,
    "'); --": None,
}
NUMBERS = {
    "4045550101": "GA",
    "4045550100": "GA",
    "+1 (912) 555-0102": "GA",
    "2125550118": "NY",
    "8005550116": "",
    "": "",
    "x204": "",
    "+4045550101": "",
    "4165550101": "",
    "4.05E+09": None,
    "4.0455E+09": None,
}
LENGTHS = {
    "600": 600,
    "0": 0,
    "0:00:00": 0,
    "1:00:01": 3601,
    "1,200.5": 1200.5,
    " 7 ": 7,
    "007": 7,
    "0.0078125": 0.0078125,
    "-5": None,
    "1:30": None,
    "n/a": None,
    "1e3": None,
    "": None,
}
END_USERS = {"IP": True, "voip ": True, "TDM": False, "": None, "fax": None}
DIRECTIONS = {"": True, "Orig": True, "terminating": False, "up": None}
CICS = {"": True, "288": True, "0288.0": True, "0222": False}
COLUMNS = (STARTS, NUMBERS, NUMBERS, LENGTHS, END_USERS, DIRECTIONS, CICS)
CALLS = st.tuples(*(st.sampled_from(list(column)[:3] * 4 + list(column)) for column in COLUMNS))


def plain_outcome(row):
    if len(row) != len(COLUMNS):
        return "rejected"
    in_quarter, a, b, length, _, covered, ours = meanings = [
        column[cell] for column, cell in zip(COLUMNS, row, strict=True)
    ]
    needed = meanings if length != 0 else [*meanings[:4], *meanings[5:]]
    tests = {
        "rejected": None in needed,
        "outside_quarter": not in_quarter,
        "unanswered": not length,
        "other_traffic": not (covered and ours),
        "unknown_jurisdiction": not (a and b),
        "not_intrastate": {a, b} != {"GA"},
    }
    return next((outcome for outcome, fits in tests.items() if fits), "counted")


@settings(max_examples=60)
@given(
    rows=st.lists(
        CALLS | CALLS | CALLS.map(lambda row: row[:4]) | CALLS.map(lambda row: (*row, "x")) | st.just(()), max_size=40
    )
)
def test_outcomes_add_up_to_the_rows_and_agree_with_a_plain_count(study, rows):
    # With too few readable rows, the reader would ask about a column and count nothing.
    rows = [("2026-10-01 00:00:00", "4045550101", "4045550100", "600", "IP", "Orig", "")] * (len(rows) + 1) + rows
    result = study(as_csv([[*HEADER, "direction", "cic"], *rows]), cics=("0288",))
    filled = [(line, row) for line, row in enumerate(rows, 2) if any(row)]
    first_of_each = {}
    for _, row in filled:
        if plain_outcome(row) == "counted":
            first_of_each.setdefault((*row[:3], LENGTHS[row[3]]), row)
    counted = list(first_of_each.values())
    expected = Counter(plain_outcome(row) for _, row in filled)
    expected["duplicate"], expected["counted"] = expected["counted"] - len(counted), len(counted)
    assert +result.outcomes == +expected
    assert result.total == sum(LENGTHS[row[3]] for row in counted)
    assert result.ip == sum(LENGTHS[row[3]] for row in counted if END_USERS[row[4]])
    assert [problem.line for problem in result.listed] == [
        line for line, row in filled if plain_outcome(row) == "rejected"
    ]


# With no seconds in their times, equal rows all count.
GOOD = "2026-07-01 00:00,4045550101,9125550102,600,IP\n"


@pytest.mark.parametrize(
    "bad", ['2026-07-01,"4045550101,9125550102,600,IP\n', '2026-07-01,"404"5,1,2\n', "x\n", "a,b,c,d,e,f,g\n"]
)
@pytest.mark.parametrize("times", [1, 3, 1200])
def test_a_broken_line_costs_only_itself(study, bad, times):
    result = study(",".join(HEADER) + "\n" + GOOD * 70 + (bad + GOOD * 2) * times)
    assert +result.outcomes == Counter(counted=70 + 2 * times, rejected=times)
    assert [problem.line for problem in result.listed] == list(range(72, 72 + 3 * times, 3))


def test_more_than_five_percent_bad_gives_no_factor(study):
    with_good = lambda rows: study(",".join(HEADER) + "\n" + GOOD * rows + GOOD.replace("600", "-1"))  # noqa: E731
    assert (with_good(19).factor(0), with_good(18).factor(0)) == (100, None)
    assert str(with_good(18).listed[0]) == "Line 20, column “seconds”: “-1” is negative."


def test_the_factor_is_rounded_half_up_once():
    assert [str(share(part, 8000, places)) for part, places in ((3240, 0), (3239, 0), (3238, 2))] == [
        "41",
        "40",
        "40.48",
    ]


def test_several_files_add_up_and_the_same_one_counts_once(study):
    minutes = "Start,From,To,MOU,VoIP\n7/2/26,4045550101,4045550102,16.5,yes\n"
    result = study(CLEAN, minutes, gzip.compress(CLEAN.encode()))
    assert (result.total, result.ip, len(result.notes)) == (3990, 2190, 1)


def test_the_end_users_channel_follows_the_direction_and_whose_file_it_is(study):
    asterisk, both = FORMS["calls-asterisk.csv"], ("originating", "terminating")
    unsaid = asterisk.replace(b"from-tandem", b"calls")
    assert study(unsaid, direction="terminating").outcomes["other_traffic"] == 8
    assert study(unsaid, direction="terminating", directions=both).ip == study(unsaid, by_company=True).ip == 0
    assert study(unsaid, direction="terminating", directions=both, by_company=True).ip == 1200
    assert study(asterisk, direction="terminating").ip == study(asterisk, directions=both, by_company=True).ip == 1200
    assert study(asterisk, by_company=True).outcomes["other_traffic"] == 8
    assert study(asterisk.replace(b'"PJSIP/line-00000000"', b'"Local/1"')).outcomes["other_traffic"] == 1
    assert study(CLEAN, directions=both, originating_from=date(2026, 7, 14)).ip == 600


def test_subscriptions_need_no_header_or_leading_zero(study):
    headless = (SAMPLES / "voice-subscriptions.csv").read_text().split("\n", 1)[1].replace("01073", "1073")
    assert [study(headless, state=state).factor(0) for state in ("GA", "AL", "SD")] == [40, 100, None]
    assert "digits are lost" in str(study(headless + "1.3121E+10,1,5,5\n").listed[0])


@pytest.mark.slow
def test_the_command_needs_no_installation_and_names_why_there_is_no_factor(tmp_path):
    run = lambda name, *more: manage(tmp_path / "data", "study", SAMPLES / name, "--state", "GA", *more)  # noqa: E731
    counts = {"rows": 5, "counted": 4, "rejected": 0, "subscriptions": 1000, "voip_subscriptions": 400, "factor": 40}
    assert json.loads(run("voice-subscriptions.csv", "--json").stdout) == counts
    assert json.loads(run("calls.csv", "--quarter", "2026Q3", "--json").stdout)["intrastate_seconds"] == 3000
    assert "Factor: 40%" in run("calls.csv", "--quarter", "2026Q3").stdout
    for arguments, cause in (
        (("calls.csv", "--quarter", "2025Q3"), "Outside the quarter"),
        (("calls.csv",), "needs the quarter"),
        (("none.csv",), "does not exist"),
    ):
        done = run(*arguments)
        assert (done.returncode, cause in done.stderr) == (1, True)
    assert not (tmp_path / "data").exists()


def test_the_default_area_codes_are_those_of_the_pinned_package():
    assert json.loads(area_codes.DEFAULT_FILE.read_text()) == derive_area_codes.derive()
