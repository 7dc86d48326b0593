import gzip
import re
from datetime import date
from decimal import Decimal
from io import BytesIO
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from portal.refusals import Refused
from portal.tables import unpack, values
from portal.tables.days import Days
from portal.tables.layouts import Layout
from portal.tables.reading import open_table
from portal.tables.tables import Problem
from portal.tests.files.test_file_kinds import zipped
from portal.tests.fixtures import pdf_bytes
from portal.tests.spreadsheets import Percent, ods, xls, xlsx

LAYOUT = Layout("shares", "a file of shares", {"name": "who", "share": ""}, ("name", "share"), (), has_percents=True)


@pytest.fixture
def read(tmp_path):
    def rows(content):
        (tmp_path / "f").write_bytes(content)
        found = []
        with open_table(tmp_path / "f", "f.csv", LAYOUT) as table:
            for row in table.rows():
                try:
                    found.append((row.line, row.text("name"), row.read("share", values.percent)))
                except Problem as problem:
                    found.append(str(problem))
        return found

    return rows


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_a_percentage_cell_is_read_as_shown_and_a_bare_fraction_is_refused(read, save):
    rows = [
        ["Title"],
        [],
        ["", "Who", "Share"],
        ["", "a", Percent(0.4)],
        ["", "b", Percent(1)],
        ["", "c", 1],
        ["", "d", 0.4],
    ]
    *good, bare = read(save(rows))
    assert good == [(4, "a", 40), (5, "b", 100), (6, "c", 1)]
    assert bare == "Line 7, column “Share”: “0.4” could mean 0.4% or 40%. Write it with a % sign."


def test_line_numbers_are_the_files_own_and_a_stray_quote_costs_one_line(read):
    assert read(b'Title\n\nname,share\n"two\nlines",1\n\n"open,2\nb,3,4\nc,5,,\n"d" ,6\n') == [
        (4, "two\nlines", 1),
        "Line 7: a quote opens and never closes.",
        "Line 8: it has 3 cells, and the table has 2.",
        (9, "c", 5),
        (10, "d", 6),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_accents_survive_each_encoding_even_past_the_first_block(read, encoding):
    assert read(("name,share\n" + f"{'x' * 1000},1\n" * 1100 + "Café’s,2").encode(encoding))[-1] == (1102, "Café’s", 2)


def far_corner():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "name", "x"
    book.save(out := BytesIO())
    return out.getvalue()


UNUSABLE = {
    "is empty": b" \n,,\n",
    "is not a table. Use CSV": pdf_bytes(),
    "is not a table: no comma": b"Dear sirs\nThank you\n",
    "its header has no column for share": b"name,size\na,1\n",
    "two columns named “share”": b"name,share,Share\n",
    "more than 1,000 columns": b"name,share" + b",x" * 999,
    "Line 20,002 is longer than 64 KB": b"name,share\n" + (b"a" * 60 + b",1\n") * 20_000 + b"a" * 65_540 + b"\nb,1\n",
    "A line is longer than 64 KB": gzip.compress(b"a" * 2**22),
    "damaged or unfinished": gzip.compress(b"name,share\n" * 100)[:-12],
    "cannot be opened as a workbook": zipped("xl/workbook.xml"),
    "hold too many cells": far_corner(),
}


@pytest.mark.parametrize("cause", UNUSABLE)
def test_a_file_that_cannot_be_used_is_refused_by_name_and_cause(read, cause):
    with pytest.raises(Refused, match=f"^“f.csv” .*{re.escape(cause)}"):
        read(UNUSABLE[cause])


@pytest.mark.parametrize("pack", [gzip.compress, lambda text: zipped("a.csv", text)])
def test_a_small_archive_that_unpacks_past_the_limit_is_refused(read, pack, monkeypatch):
    monkeypatch.setattr(unpack, "DATA_LIMIT", 2**21)
    with pytest.raises(Refused, match="more than 2 MB once unpacked"):
        read(pack(b"name,share\n" * 2**18))


@pytest.mark.parametrize(
    ("text", "comma", "expected"),
    [
        *[(text, False, "1234.5") for text in ("1,234.5", " 1234.50 ", "1 234.5", "+1234.5")],
        *[(text, True, "1234.5") for text in ("1.234,5", "1234,5", "1234.5", "1,234.5")],
        *[(text, False, "0.0029") for text in ("$0.0029", ".0029", "2.9E-3")],
        ("1,234", False, "1234"),
        ("1,234", True, "1.234"),
        ("0.005", True, "0.005"),
        ("1.234", True, "decimal point or a thousands mark"),
        *[(text, False, "is not a number") for text in ("1,5", "12,34.5", "NaN", "", ".", "1_000", "0x10", "١٢")],
        *[(text, False, "is negative") for text in ("-1", "(1.50)", "-$1")],
        ("4.05E+09", False, "digits are lost"),
        ("0.1234567", False, "more than 6 decimal places"),
        ("1" * 40, False, "too large"),
    ],
)
def test_numbers(text, comma, expected):
    if expected[0].isdigit():
        assert values.number(text, decimal_comma=comma) == Decimal(expected)
    else:
        with pytest.raises(values.Unreadable, match=expected):
            values.number(text, decimal_comma=comma)


@pytest.mark.parametrize(
    "text",
    [
        "2026-07-01",
        "2026/7/1",
        "7/1/2026",
        "7/1/26 1:05 PM",
        "07-01-2026",
        "01-Jul-2026",
        "1 July 2026",
        "Jul 1, 2026",
        "20260701",
        "20260701235959",
        "46204",
        "46204.99",
        "2026-07-01T23:59:59.999",
        "2026-07-02T03:59:59Z",
        "2026-07-02 09:29+05:30",
        "6/30/2026 9:00 PM PDT",
    ],
)
def test_dates(text):
    assert Days({}, ZoneInfo("America/New_York")).read(text) == date(2026, 7, 1)


@pytest.mark.parametrize(
    "text", ["", "2026-02-30", "13/13/2026", "7/1/2026 25:00", "7/1/2026 13:00 PM", "7/1/1026", "1.7.2026", "600"]
)
def test_what_is_no_date_or_could_be_two(text):
    with pytest.raises(values.Unreadable):
        Days({}).read(text)


def test_a_column_that_proves_day_first_is_read_so_throughout():
    proved, outvoted = Days({"1/7/2026": 5, "13/7/2026": 1}), Days({"13/7/2026": 1, "7/13/2026": 2})
    assert (proved.read("1/7/2026"), len(proved.notes("Start"))) == (date(2026, 7, 1), 1)
    assert (outvoted.read("1/7/2026"), outvoted.notes("Start")) == (date(2026, 1, 7), [])
