import subprocess
import zipfile
from io import BytesIO, StringIO

import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command

from factors.tests.fixtures import file, filer
from portal.models import TrailEntry
from portal.tests.fixtures import pdf, pdf_bytes, signed_in, text_of
from portal.tests.processes import manage
from portal.tests.test_trail import verify
from verification.tests.fixtures import open_case


@pytest.fixture
def lost(account):
    gone, _kept = file(account, 40, files=[pdf("gone.pdf"), pdf("kept.pdf", "Other")]).files.all()
    default_storage.delete(gone.path)
    return gone


@pytest.mark.slow
def test_a_backup_saves_the_rest_names_the_gap_and_restores(commits, lost, tmp_path):
    out, warnings = StringIO(), StringIO()
    call_command("backup", tmp_path / "backup.zip", stdout=out, stderr=warnings)
    assert ("and 1 file to" in out.getvalue(), "(gone.pdf) is missing" in warnings.getvalue()) == (True, True)
    restored = manage(tmp_path / "new", "restore", tmp_path / "backup.zip")
    assert ("and 1 file from" in restored.stdout, "(gone.pdf) is missing" in restored.stdout) == (True, True)
    assert "1 problem found" in restored.stderr


def test_a_download_says_what_is_missing_and_takes_the_same_bytes_back(lost, staff):
    browser, url = signed_in(staff), lost.get_absolute_url()
    assert "its stored copy is missing" in text_of(browser.get(url))
    assert not TrailEntry.objects.filter(action="file downloaded").exists()
    assert "its SHA-256 differs" in text_of(browser.post(f"{url}status/", {"file": pdf(text="Another")}))
    assert "stored again" in text_of(browser.post(f"{url}status/", {"file": pdf("copy.pdf")}, follow=True))
    assert (browser.get(url).getvalue(), verify()[0]) == (pdf_bytes(), True)


@pytest.mark.parametrize("name", ["gone.pdf", "renamed.pdf"])
@pytest.mark.parametrize("left_behind", [None, b"x" * len(pdf_bytes())], ids=["missing", "damaged"])
def test_filing_the_same_bytes_again_heals_the_file(account, lost, name, left_behind):
    if left_behind:
        default_storage.save(lost.path, BytesIO(left_behind))
    signed_in(filer(account)).post(f"/accounts/{account.pk}/file/", {"pvuc": "40", "evidence": pdf(name)})
    assert verify()[0]
    assert TrailEntry.objects.filter(action="file put back").count() == 1


def test_a_case_file_has_a_note_in_the_place_of_a_lost_file(account, lost, staff):
    answer = signed_in(staff).get(f"/cases/{open_case(account, staff).pk}/file.zip")
    archive = zipfile.ZipFile(BytesIO(answer.getvalue()))
    assert lost.sha256 in archive.read("filing/1-MISSING.txt").decode()
    assert archive.read("filing/2-kept.pdf") == pdf_bytes("Other")


@pytest.mark.slow
def test_a_case_file_streams_and_unpacks_whatever_its_files_are_called(account, staff, tmp_path):
    file(account, 40, files=[pdf("话务" * 90 + ".pdf"), pdf("话务" * 91 + ".pdf", "Other"), pdf("a:b?.pdf", "Third")])
    answer = signed_in(staff).get(f"/cases/{open_case(account, staff).pk}/file.zip")
    assert (answer.streaming, answer.has_header("Content-Length")) == (True, False)
    zipfile.ZipFile(BytesIO(answer.getvalue())).extractall(tmp_path)
    assert len(list(tmp_path.glob("filing/?-话务*.pdf"))) == 2
    assert list(tmp_path.glob("filing/?-a_b_.pdf"))
    subprocess.run(["sha256sum", "--check", "--quiet", "SHA256SUMS"], cwd=tmp_path, check=True)
