"""The database and the storage hang, stop and come back. Each test starts the server that it stops."""

import signal
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
import requests
from django.db import connection, transaction

from factors.services import accounts
from factors.services.timers import lock
from factors.tests.fixtures import filer
from portal import addresses
from portal.models import TrailEntry
from portal.services import tokens
from portal.tests.cluster import Cluster, cookies_of, submit
from portal.tests.fixtures import PASSWORD, catch_up_with_real_time, hidden_fields


@pytest.fixture
def token(cluster, account, admin, at):
    catch_up_with_real_time(at)
    accounts.grant_waiver(account, ends_on=date(2199, 1, 1), reason="Test", by=admin)
    return tokens.create(filer(account), name="T", scopes=["file"])


def is_503(answer):
    return (answer.status_code, answer.headers.get("Retry-After")) == (503, "5")


@pytest.mark.slow
def test_the_portal_says_503_without_postgresql_and_serves_the_first_request_after(tmp_path):
    with Cluster(tmp_path, tmp_path / "data") as site, ThreadPoolExecutor(8) as pool:
        start = site.own_postgres()
        postgres = start()
        site.manage("migrate")
        web = site.web()

        def statuses():
            return set(pool.map(lambda _: requests.get(f"{web.url}/sign-in/", timeout=10).status_code, range(32)))

        assert statuses() == {200}
        postgres.send_signal(signal.SIGINT), postgres.wait()
        postgres = start()
        assert statuses() == {200}

        postgres.send_signal(signal.SIGQUIT), postgres.wait()
        page = requests.get(f"{web.url}/inbox/", cookies={"portal_session": "a" * 32}, timeout=10)
        api = requests.get(f"{web.url}/api/v1/accounts", headers={"Authorization": "Bearer x"}, timeout=10)
        assert (is_503(page), "busy or briefly down" in page.text) == (True, True)
        assert (is_503(api), "busy or away" in api.json()["errors"][0]["message"]) == (True, True)
        assert requests.get(f"{web.url}/health/").json()["database"] == "failing"
        assert statuses() == {503}
        start()
        assert statuses() == {200}


def test_a_busy_database_is_a_503_and_never_too_many_tries(cluster, account, admin, token):
    web, browser, cookies = cluster.web(), requests.Session(), cookies_of(admin)
    form = browser.get(f"{web.url}/sign-in/")
    fields = {**hidden_fields(form), "login": admin.email, "password": PASSWORD}
    with ThreadPoolExecutor(3) as pool, transaction.atomic():
        lock(account)
        asked = [pool.submit(submit, web, account, token, "1")]
        if connection.vendor == "sqlite":
            asked.append(pool.submit(browser.post, form.url, fields, timeout=50))
            asked.append(pool.submit(requests.get, f"{web.url}/inbox/", cookies=cookies, timeout=50))
        assert all(is_503(each.result()) for each in asked)
    assert submit(web, account, token, "1").status_code == 201


@pytest.mark.postgres
def test_a_bucket_that_hangs_holds_neither_a_filing_nor_the_web_threads(cluster, account, token):
    s3 = cluster.s3()
    web = cluster.web()
    assert submit(web, account, token, "1").status_code == 201
    download = web.url + account.filings.get().files.get().get_absolute_url()
    s3.send_signal(signal.SIGSTOP)
    with ThreadPoolExecutor(32) as pool:
        filing = pool.submit(submit, web, account, token, "2")
        fetching = pool.submit(requests.get, download, cookies=cookies_of(filer(account)), timeout=50)
        probes = [pool.submit(requests.get, f"{web.url}/health/", timeout=30) for _ in range(30)]
        assert {probe.result().json()["storage"] for probe in probes} == {"failing"}
        assert requests.get(f"{web.url}/sign-in/", timeout=30).ok
        assert (is_503(filing.result()), is_503(fetching.result())) == (True, True)
    assert not TrailEntry.objects.filter(action="file downloaded").exists()
    s3.send_signal(signal.SIGCONT)
    assert submit(web, account, token, "2").status_code == 201


@pytest.mark.parametrize("password", ["hunter/2x", "hunter#2x", "hunter?2x", "[hunter]2x", "12/hunter", "a@hunter/2x"])
@pytest.mark.parametrize(
    ("read", "scheme"), [(addresses.mail, "smtp+tls"), (addresses.database, "postgresql"), (addresses.redis, "redis")]
)
def test_no_error_in_an_address_quotes_its_password(read, scheme, password):
    with pytest.raises(SystemExit, match="percent-encode") as refusal:
        read(f"{scheme}://user:{password}@host.example:587/0")
    assert "hunter" not in str(refusal.value)
