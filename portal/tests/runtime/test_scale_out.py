"""A rush over two web servers that share one PostgreSQL, Redis and S3, and no folder."""

import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from factors.models import Draft, Filing, LedgerEntry
from factors.tests.fixtures import filer
from portal.models import Notice, Upload
from portal.tests.cluster import cookies_of
from portal.tests.fixtures import catch_up_with_real_time, hidden_fields
from portal.tests.processes import wait_until

FILERS = 16


@pytest.mark.postgres
def test_two_web_servers_lose_no_filing_and_double_none(cluster, make_account, settings, tmp_path, at):
    accounts = [make_account(f"A{number:02}") for number in range(FILERS)]
    catch_up_with_real_time(at)
    Notice.objects.update(mail_due_at=None)
    cluster.redis(), cluster.mail_server()
    s3 = cluster.s3().client
    cluster.settings["SECRET_KEY"] = settings.SECRET_KEY
    webs = [cluster.web(PORTAL_DATA=tmp_path / name) for name in ("one", "two")]
    cluster.worker(), cluster.worker()
    sessions = {account: cookies_of(filer(account)) for account in accounts}

    def file_across_both(account):
        """Each page comes from the other server, and the submit goes to both at once."""
        one, two = webs if account.pk % 2 else webs[::-1]
        path, browser = f"/accounts/{account.pk}/file/", requests.Session()
        browser.cookies.update(sessions[account])
        typed = {**hidden_fields(browser.get(one.url + path)), "pvuc": "40", "basis": "other", "review": ""}
        evidence = {"evidence": ("e.pdf", f"%PDF-{account.carrier.acna}")}
        assert browser.post(two.url + path, typed, files=evidence, allow_redirects=False).status_code == 302
        attested = {**hidden_fields(browser.get(f"{one.url}{path}review/")), "attested": "on"}
        cookies = browser.cookies.get_dict()

        def submit(web):
            return requests.post(f"{web.url}{path}review/", attested, cookies=cookies, allow_redirects=False)

        with ThreadPoolExecutor(2) as both:
            (receipt,) = {answer.headers["Location"] for answer in both.map(submit, webs)}
        link = re.search(r'href="(/files/[^"]+)"', browser.get(two.url + receipt).text)[1]
        return receipt, browser.get(one.url + link).text

    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(file_across_both, accounts))

    assert results == [(each.filings.get().get_absolute_url(), f"%PDF-{each.carrier.acna}") for each in accounts]
    assert (LedgerEntry.objects.filter(kind="filing").count(), Draft.objects.count()) == (FILERS, 0)
    stored = {each["Key"] for each in s3.list_objects_v2(Bucket="evidence")["Contents"]}
    assert stored == {f"portal/{upload.path}" for upload in Upload.objects.all()}
    assert len(stored) == FILERS

    cluster.beat()
    receipts = Notice.objects.filter(key__startswith="receipt:")
    wait_until(lambda: not receipts.exclude(mail_due_at=None).exists(), "every receipt is mailed")
    mailed = Counter(re.findall(r"Receipt (F-\d+)", " ".join(mail["Subject"] for mail in cluster.mailbox)))
    assert mailed == {filing.number: 1 for filing in Filing.objects.all()}
    assert "intact" in cluster.manage("verify_trail").stdout
