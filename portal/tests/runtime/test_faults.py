"""Carriers keep filing while each part of a real installation fails in turn. The test starts every server itself."""

import hashlib
import http.client
import itertools
import json
import os
import resource
import signal
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
import requests
import time_machine
from django.db import connection, transaction

from factors.queries.standing import Standing
from factors.services import accounts
from factors.services.timers import lock
from factors.tests.fixtures import file, filer
from portal.models import ApiToken
from portal.services import backups, tokens
from portal.tests.cluster import Cluster, kill, waiting_on_a_lock
from portal.tests.fixtures import catch_up_with_real_time, hidden_fields, pdf, signed_in
from portal.tests.processes import wait_until
from verification.tests.fixtures import open_case


class Carriers:
    """Each files again and again, and repeats a request under the same key until it has a receipt."""

    def __init__(self, url):
        self.url, self.receipts, self.answers, self.stop = url, {}, Counter(), threading.Event()

    def file(self, account, token):
        for key in itertools.count():
            evidence = b"%PDF-" + os.urandom(200_000)
            while not (receipt := self._try(account, token, key, evidence)):
                time.sleep(0.2)
            assert receipt["id"] not in self.receipts
            self.receipts[receipt["id"]] = hashlib.sha256(evidence).hexdigest()
            if self.stop.wait(0.3):
                return

    def _try(self, account, token, key, evidence):
        headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": str(key)}
        fields, files = {"pvuc": "40", "basis": "other", "attested": "true"}, {"evidence": ("e.pdf", evidence)}
        try:
            answer = requests.post(
                f"{self.url}/api/v1/accounts/{account}/filings", fields, files=files, headers=headers, timeout=60
            )
        except requests.RequestException:
            self.answers["cut off"] += 1
            return self.stop.is_set() and pytest.fail("The portal is gone.")
        self.answers[answer.status_code] += 1
        assert answer.status_code in (201, 503), answer.text
        return answer.status_code == 201 and answer.json()

    def go_on(self, without_errors=False):
        before = self.answers.copy()
        wait_until(lambda: self.answers[201] >= before[201] + 6, "more filings are received")
        assert not without_errors or set(self.answers - before) == {201}


def limit_file_size(web, size):
    """Writes then fail as they do on a full disk."""
    for pid in Path(f"/proc/{web.pid}/task/{web.pid}/children").read_text().split():
        resource.prlimit(int(pid), resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


@pytest.mark.postgres
@pytest.mark.skipif(sys.platform != "linux", reason="It limits another process's file size, which needs Linux.")
@pytest.mark.slow
def test_no_fault_loses_a_filing_a_timer_or_a_notice(commits, make_account, staff, tmp_path):
    filing = [make_account(acna) for acna in ("AAA", "BBB", "CCC")]
    for account in filing:
        accounts.grant_waiver(account, ends_on=date(2199, 1, 1), reason="Test", by=staff)
    file(late := make_account("DDD"), 40), open_case(late, staff)
    keys = [(account.pk, tokens.create(filer(account), name="T", scopes=["file"])) for account in filing]
    # The servers run at the real time, long after these were made.
    ApiToken.objects.update(expires_at=None)
    backups.write(tmp_path / "start.zip")

    with Cluster(tmp_path, tmp_path / "data", API_REQUESTS_PER_MINUTE=10**6) as site, ThreadPoolExecutor(3) as pool:
        start_postgres = site.own_postgres()
        postgres, redis, mail = start_postgres(), site.redis(), site.mail_server()
        assert site.manage("restore", tmp_path / "start.zip").returncode == 0
        web, worker = site.web(), site.worker()
        carriers = Carriers(web.url)
        work = [pool.submit(carriers.file, *key) for key in keys]
        try:
            carriers.go_on()
            kill(web)
            web = site.web(web.port)
            carriers.go_on()
            kill(worker), carriers.go_on(without_errors=True), site.worker()
            kill(redis), carriers.go_on(without_errors=True)
            assert requests.get(f"{web.url}/health/").json()["broker"] == "failing"
            site.redis(), site.beat()
            mail.stop(), carriers.go_on(without_errors=True)
            postgres.send_signal(signal.SIGQUIT), postgres.wait(), start_postgres(), carriers.go_on()
            limit_file_size(web, 150_000)
            during_the_outage = carriers.answers[503]
            wait_until(lambda: carriers.answers[503] >= during_the_outage + 3, "uploads are refused")
            limit_file_size(web, resource.RLIM_INFINITY), site.mail_server(), carriers.go_on()
        finally:
            carriers.stop.set()
        assert [each.result() for each in work] == [None] * 3
        assert carriers.answers["cut off"]

        stored = site.ask(
            f"""SELECT f.id, u.sha256 FROM factors_filing f LEFT JOIN factors_evidence e ON e.filing_id = f.id
            LEFT JOIN portal_upload u ON u.id = e.upload_id WHERE f.account_id <> {late.pk}"""
        )
        assert sorted(stored) == sorted(carriers.receipts.items())
        unsent = "SELECT 1 FROM portal_notice WHERE mail_due_at IS NOT NULL"
        wait_until(lambda: not site.ask(unsent) and requests.get(f"{web.url}/health/").ok, "all has caught up", 240)
        mailed = {int(each["Subject"][10:16]) for each in site.mailbox if each["Subject"].startswith("Receipt")}
        assert (set(carriers.receipts) - mailed, site.ask("SELECT state FROM verification_case")) == (
            set(),
            [("zeroed",)],
        )
        assert "The trail is intact" in site.manage("verify_trail").stdout


@pytest.mark.postgres
def test_a_filing_that_waits_for_a_free_thread_is_dated_by_its_arrival(cluster, account, admin, at):
    catch_up_with_real_time(at)
    web, token = cluster.web(GUNICORN_CMD_ARGS="--threads 1"), tokens.create(filer(account), name="T", scopes=["file"])
    fields = {"pvuc": "40", "basis": "other", "attested": "true"}
    blocker, queued = (http.client.HTTPConnection("127.0.0.1", web.port) for _ in "12")

    def send(through, key):
        headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": key}
        url = f"{web.url}/api/v1/accounts/{account.pk}/filings"
        asked = requests.Request("POST", url, headers, {"evidence": pdf()}, fields).prepare()
        through.request("POST", asked.path_url, asked.body, asked.headers)

    accounts.grant_waiver(account, ends_on=date(2199, 1, 1), reason="Test", by=admin)
    with transaction.atomic():
        lock(account), send(blocker, "1"), wait_until(waiting_on_a_lock, "the only thread is busy"), send(queued, "2")
        time.sleep(3)
        freed = time_machine.escape_hatch.datetime.datetime.now(UTC)
    assert blocker.getresponse().status == 201
    assert datetime.fromisoformat(json.load(queued.getresponse())["received_at"]) < freed


@pytest.mark.postgres
def test_a_submit_that_arrives_in_time_counts_though_it_commits_after_the_lapse(commits, make_account, at):
    account = make_account(missed_quarter="zero")
    file(account, 30), at("2025-04-16 23:59:58")
    browser = signed_in(filer(account))
    review = browser.post(f"/accounts/{account.pk}/file/", {"pvuc": "40", "evidence": pdf(), "review": ""}, follow=True)

    def submit():
        try:
            return browser.post(review.request["PATH_INFO"], {**hidden_fields(review), "attested": "on"})
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            lock(account)
            answer = pool.submit(submit)
            wait_until(waiting_on_a_lock, "the submit waits for the account")
            at("2025-04-17 00:00:30"), lock(account)
            assert account.entries.filter(kind="lapse").exists()
        assert answer.result().status_code == 302
    filing = account.filings.last()
    assert (filing.received_on, Standing(account).on(date(2025, 5, 1)).factor.pvuc) == (date(2025, 4, 16), 40)
