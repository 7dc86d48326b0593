"""A confidential file that was attached by mistake."""

import zipfile
from io import BytesIO

import pytest
from django.urls import reverse

from factors.models import Study
from factors.services import drafts, studies
from factors.tests.fixtures import file, filer
from portal import jobs
from portal.hooks import integrity
from portal.tests.correcting import confirmed, previewed
from portal.tests.fixtures import signed_in, table, text_of
from verification.tests.fixtures import open_case

CALLS = "start,calling_number,called_number,seconds,end_user\n2024-11-05 09:00:00,4045550101,9125550102,60,IP\n"


def secret():
    return table("payroll.csv", CALLS + "2024-11-05 09:00:00,4045550101,9125550102,SECRET,IP\n")


@pytest.fixture
def sealed(account, admin):
    """A filing whose evidence is sealed, as is the copy that its amendment's draft had taken over."""
    filing = file(account, 40, files=[secret()])
    drafts.save(account, by=filer(account), pvuc="41")
    jobs.run_waiting()
    upload, client = filing.evidence[0], signed_in(admin)
    assert "SECRET" in str(Study.objects.first().rejects)
    signed_in(filer(account)).post(reverse("request_seal", args=[upload.pk]), {"reason": "Our payroll"})
    assert "Seal “payroll.csv”" in text_of(client.get("/"))
    url = admin.notices.get(key__startswith="seal_requested").link
    confirmed(client, previewed(client, url, reason=client.get(url).context["form"]["reason"].value()))
    assert "Seal “payroll.csv”" not in text_of(client.get("/"))
    return filing


def test_nobody_can_download_it_and_its_hash_and_reason_stay(sealed, admin):
    upload = sealed.evidence[0]
    for user in (admin, filer(sealed.account)):
        refused = signed_in(user).get(upload.get_absolute_url())
        assert refused.status_code == 409
        assert "Reason: Our payroll" in text_of(refused)
        receipt = text_of(signed_in(user).get(sealed.get_absolute_url()))
        assert upload.sha256 in receipt
        assert "payroll.csv Sealed" in receipt
    assert list(integrity.problems()) == []


def test_no_case_file_study_or_draft_gives_it_away(sealed, admin):
    case = open_case(sealed.account, admin)
    archive = zipfile.ZipFile(BytesIO(signed_in(admin).get(reverse("case_file", args=[case.pk])).getvalue()))
    assert sealed.evidence[0].sha256.encode() in archive.read("filing/1-SEALED.txt")
    assert not any(b"SECRET" in archive.read(name) for name in archive.namelist())
    again = studies.repeat(Study.objects.first(), by=admin)
    jobs.run_waiting()
    assert "was sealed" in Study.objects.get(pk=again.pk).job.error
    assert "SECRET" not in str(list(Study.objects.values()))
    assert not drafts.current(sealed.account).files.exists()


def test_the_same_file_can_be_attached_anew(sealed):
    upload = file(sealed.account, 41, files=[secret()]).evidence[0]
    assert signed_in(filer(sealed.account)).get(upload.get_absolute_url()).status_code == 200
