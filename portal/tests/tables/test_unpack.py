import csv
import errno
import gzip
import os
import random
import re
import signal
import subprocess
import tempfile
import zipfile
from pathlib import Path

import pytest

from portal.refusals import Refused
from portal.tables import unpack as unpacking
from portal.tables.unpack import ReaderStopped, unpack
from portal.tables.workbooks import process
from portal.tests.files.test_file_kinds import image
from portal.tests.fixtures import pdf_bytes
from portal.tests.spreadsheets import Hidden, archive, edited, ods, xls, xlsx

ROWS = [["a", "b"], ["1", "2"]]
CSV = b"a,b\n1,2\n"


@pytest.fixture
def parts(tmp_path):
    def unpack_bytes(content, **options):
        (tmp_path / "f").write_bytes(content)
        return unpack(tmp_path / "f", Path(tempfile.mkdtemp(dir=tmp_path)), **options)

    return unpack_bytes


def rows_of(text):
    return list(csv.reader(text.path.read_text(encoding="utf-8-sig").splitlines()))


def test_a_zip_gives_every_kind_of_table_in_natural_order(parts):
    found = parts(
        archive(
            {
                "m10.ods": ods([["m10", "x"]]),
                "m2.xlsx": xlsx([["m2", "x"]], [["m2 again", "x"]]),
                "M3.xls": xls([["m3", "x"]]),
                "m1.csv": "m1,é".encode("utf-16"),
                "m4.csv.gz": gzip.compress("m4,é".encode("cp1252")),
                "m5.xls": "<table><tr><td>m5</table>",
                "m6.xlsx.gz": gzip.compress(xlsx([["m6", "x"]])),
                "z/m1.csv": "z,é".encode("utf-16"),
                "../m1.csv": "up,x",
            }
        )
    )
    assert [(text.member, text.sheet, rows_of(text)[0][0]) for text in found] == [
        ("../m1.csv", "", "up"),
        ("m1.csv", "", "m1"),
        ("m2.xlsx", "Sheet 1", "m2"),
        ("m2.xlsx", "Sheet 2", "m2 again"),
        ("M3.xls", "Sheet", "m3"),
        ("m4.csv.gz", "", "m4"),
        ("m5.xls", "Table 1", "m5"),
        ("m6.xlsx.gz", "Sheet 1", "m6"),
        ("m10.ods", "Sheet", "m10"),
        ("z/m1.csv", "", "z"),
    ]
    assert [text.member for text in found if text.notes] == ["m4.csv.gz"]
    assert not any("m1.csv" in str(text.path) for text in found)


def test_litter_is_dropped_and_what_is_no_table_is_left_out(parts):
    litter = dict.fromkeys(["__MACOSX/._a.csv", ".DS_Store", "q3/", "q3/Thumbs.db", "~$a.xlsx"], b"\0\5")
    others = {"b.pdf": pdf_bytes(), "c.png": image("png"), "d.docx": archive({"word/x": ""}), "e.html": "<html>Hi"}
    found = parts(archive({"a.csv": CSV, **litter, **others}))
    assert {text.member: text.left_out for text in found} == {"a.csv": ""} | dict.fromkeys(others, "it is not a table")


def with_password(content):
    flags = content.rindex(b"PK\1\2") + 8
    return content[:flags] + b"\1" + content[flags + 1 :]


REFUSED = {
    "“b.zip”, which is an archive inside an archive": archive({"a.csv": CSV, "b.zip": archive({"c.csv": CSV})}),
    "“b.csv”, which is an archive inside an archive": archive({"b.csv": archive({"c.csv": CSV})}),
    "“b.csv”, which has a password": with_password(archive({"a.csv": CSV, "b.csv": CSV})),
    "“b.csv”, which is a damaged": archive({"a.csv": CSV, "b.csv": "x,y"}, zipfile.ZIP_STORED).replace(b"x,y", b"x,z"),
    "“b.csv”, which is damaged": archive({"a.csv": CSV, "b.csv": bytes(100)}),
    "“b.gz”, which is a damaged": archive({"a.csv": CSV, "b.gz": gzip.compress(CSV)[:-6]}),
    "“b.xlsx”, which is a damaged": archive({"a.csv": CSV, "b.xlsx": xlsx(ROWS)[:-200]}),
    "“b.xls”, which cannot be opened as a workbook": archive({"a.csv": CSV, "b.xls": xls(ROWS)[:600]}),
    "is a zip with no files": archive({".DS_Store": ""}),
    "more than 400 files or sheets": archive({f"{n}.csv": CSV for n in range(401)}),
    "400 files or sheets": b"<table><tr><td>a</table>" * 401,
    "(XLSB)": archive({"xl/workbook.bin": ""}),
    "is not a table": archive({"[Content_Types].xml": "<a/>", "word/document.xml": "<a/>"}),
    "is a web page with no table": b"<html><body>Please sign in",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause_and_its_member(parts, cause):
    with pytest.raises(Refused, match=re.escape(cause)):
        parts(REFUSED[cause])


def test_a_spoilt_zip_is_refused_or_read_but_never_crashes(parts):
    chance, refused = random.Random(1), 0
    for method in (zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        whole = archive({"a.csv": CSV * 9, "é.csv.gz": gzip.compress(CSV, mtime=0)}, method)
        for _ in range(150):
            spoilt = bytearray(whole)
            spoilt[chance.randrange(4, len(whole))] = chance.randrange(256)
            try:
                parts(spoilt)
            except Refused:
                refused += 1
    assert refused > 150


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_limit_on_text_is_for_all_parts_together(parts, monkeypatch, pack):
    monkeypatch.setattr(unpacking, "DATA_LIMIT", 2**21)
    half = pack(CSV * 2**17)
    assert len(parts(archive({"a": half, "b": half}))) == 2
    with pytest.raises(Refused, match=r"^holds more than 2 MB once unpacked"):
        parts(archive({"a": half, "b": half, "c": CSV}))


def test_the_limit_on_workbooks_is_for_all_together_and_none_is_opened(parts, monkeypatch):
    monkeypatch.setattr(unpacking, "DOCUMENT_LIMIT", 2**20)
    unreadable = xls(ROWS)[:8] + bytes(600_000)
    with pytest.raises(Refused, match=r"^holds more than 1 MB of workbooks"):
        parts(archive({"a.xls": unreadable, "b.xls": unreadable}))


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_rows_are_limited_over_all_visible_sheets_with_room_for_titles(parts, save):
    rows = [["a", n] for n in range(150)]
    assert len(parts(save(rows, [[]] * 500 + rows, Hidden(rows * 3)), most_rows=100)) == 3
    for content in (save(rows, rows * 2), archive({"a": save(rows), "b": save(rows * 2)})):
        with pytest.raises(Refused, match=r"^has more than 100 rows\. Split it into several files\.$"):
            parts(content, most_rows=100)


def test_too_many_rows_are_refused_before_the_sheet_is_loaded(parts):
    book = xlsx([["a", n] for n in range(300)])
    unloadable = edited(book, "xl/worksheets/sheet2.xml", lambda xml: xml.replace('r="B300"', 'r="?"'))
    with pytest.raises(Refused, match="cannot be opened"):
        parts(unloadable)
    with pytest.raises(Refused, match="more than 100 rows"):
        parts(unloadable, most_rows=100)


@pytest.fixture
def on_start(monkeypatch):
    """Calls a function with the reader's process and its workbook's path, as soon as it is started."""

    def install(act):
        class Watched(subprocess.Popen):
            def __init__(self, command, **options):
                # Under nohup, the child would inherit the ignoring of SIGHUP.
                super().__init__(command, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL), **options)
                act(self, Path(re.search(r'"book": "(.*?)"', command[-1])[1]))

        monkeypatch.setattr(subprocess, "Popen", Watched)

    return install


LONG_PAGE = b"<table>" + b"<tr><td>1<td>2" * 1_500_000


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGKILL])
def test_a_reader_that_is_stopped_midway_is_not_taken_for_a_damaged_file(parts, on_start, stop):
    def signal_once_it_writes(child, book):
        while child.poll() is None and not book.with_name("sheet-0.csv").exists():
            os.sched_yield()
        os.kill(child.pid, stop)

    on_start(signal_once_it_writes)
    with pytest.raises(ReaderStopped, match=f"signal {stop.value}") as stopped:
        parts(archive({"a.xls": LONG_PAGE}))
    assert not isinstance(stopped.value, Refused)


def test_our_own_limit_on_time_is_a_refusal(parts, monkeypatch):
    monkeypatch.setattr(process, "_CPU_SECONDS", 1)
    with pytest.raises(Refused, match="too many cells"):
        parts(LONG_PAGE)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_in_the_reader_is_not_a_damaged_file(parts, on_start):
    on_start(lambda child, book: book.with_name("sheet-0.csv").symlink_to("/dev/full"))
    with pytest.raises(ReaderStopped, match="No space left"):
        parts(xls(ROWS))


def test_a_full_disk_while_unpacking_is_not_a_damaged_file(parts, monkeypatch):
    def no_room(self):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(unpacking._Unpacker, "_new_path", no_room)
    with pytest.raises(ReaderStopped, match="disk is full"):
        parts(archive({"a.csv": CSV}))
