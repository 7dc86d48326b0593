"""Against a real clamd, with one invented signature."""

import gzip
import os
import shutil
import zipfile
from importlib import import_module
from io import BytesIO

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from factors.tests.fixtures import file, filer
from portal import clock
from portal.files import scanning
from portal.models import MissedScan, Notice, Scan, Upload
from portal.tests.fixtures import pdf, signed_in, table, text_of
from portal.tests.processes import free_port, running, wait_until
from verification.tests.fixtures import open_case

MARKER = "made-up-signature-for-this-test"


@pytest.fixture
def clamd(settings, tmp_path):
    program = shutil.which("clamd") or shutil.which("clamd", path="/usr/sbin") or pytest.skip("clamd is not installed.")
    port = free_port()
    settings.CLAMD_ADDRESS = f"127.0.0.1:{port}"
    (tmp_path / "own.ndb").write_text(f"Test.Marker:0:*:{MARKER.encode().hex()}\n")

    def scan_all(*options):
        lines = ["Foreground yes", "TCPAddr 127.0.0.1", f"TCPSocket {port}", f"DatabaseDirectory {tmp_path}", *options]
        (tmp_path / "clamd.conf").write_text("\n".join(lines) + "\n")
        waiting = Upload.objects.filter(scan=None, missed_scan=None)
        with running([program, "--config-file", tmp_path / "clamd.conf"], tmp_path / "log"):
            wait_until(lambda: scanning.scan_waiting() or not waiting.exists(), "clamd has seen every file")

    return scan_all


@pytest.mark.slow
def test_a_file_is_downloadable_only_once_clamd_has_passed_it(account, staff, clamd):
    filing, browser = file(account, 40, files=[table("bad.txt", f"x {MARKER} y"), pdf("good.pdf")]), signed_in(staff)
    bad, good = (upload.get_absolute_url() for upload in filing.files.all())
    case_file = f"/cases/{open_case(account, staff).pk}/file.zip"
    scanning.scan_waiting()
    assert all("once the virus scanner has passed it" in text_of(browser.get(url)) for url in (bad, good, case_file))
    clamd()
    assert browser.get(good).status_code == 200
    assert all("found Test.Marker" in text_of(browser.get(url)) for url in (bad, case_file))
    assert not zipfile.is_zipfile(BytesIO(browser.get(case_file).content))
    assert Notice.objects.filter(key__startswith="infected").count() == 3


@pytest.mark.slow
def test_a_file_past_clamds_limits_is_not_scanned_and_can_be_scanned_again(account, staff, admin, clamd):
    packed = SimpleUploadedFile("a.csv.gz", gzip.compress(b"start,seconds\n" + b"2024-11-05,60\n" * 300_000))
    long = SimpleUploadedFile("b.pdf", b"%PDF-" + os.urandom(12_000_000))
    first, second = (upload.get_absolute_url() for upload in file(account, 40, files=[packed, long]).files.all())
    browser = signed_in(staff)
    clamd("AlertExceedsMax yes", "StreamMaxLength 1M", "MaxFileSize 1M", "MaxScanSize 1M")
    assert "was not scanned" in text_of(browser.get(first))
    assert "past the scanner's Max" in text_of(browser.get(first))
    assert "past the scanner's StreamMaxLength" in text_of(browser.get(second))
    assert "b.pdf was not scanned" in text_of(browser.get("/"))
    assert not Notice.objects.filter(key__startswith="infected").exists()

    assert signed_in(filer(account)).post(f"{first}status/", {"scan": ""}).status_code == 403
    assert browser.post(f"{second}status/", {"release": ""}).status_code == 403
    browser.post(f"{first}status/", {"scan": ""}), signed_in(admin).post(f"{second}status/", {"release": ""})
    clamd("AlertExceedsMax yes")
    assert [browser.get(url).status_code for url in (first, second)] == [200, 200]
    assert Scan.objects.get().upload.name == "a.csv.gz"


def test_the_upgrade_clears_a_file_that_was_taken_for_infected(commits, account):
    limit, virus = file(account, 40, files=[pdf("a.pdf"), pdf("b.pdf", "b")]).files.all()
    Scan.objects.create(upload=limit, threat="Heuristics.Limits.Exceeded.MaxFileSize", at=clock.now())
    Scan.objects.create(upload=virus, threat="Test.Marker", at=clock.now())
    with connection.schema_editor() as editor:
        import_module("portal.migrations.0005_scans_past_a_limit").turn_into_missed_scans(apps, editor)
    assert (MissedScan.objects.get().upload, Scan.objects.get().upload) == (limit, virus)
