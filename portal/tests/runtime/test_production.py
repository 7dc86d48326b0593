"""Installing, configuring, backing up and running as separate processes."""

import json
import re
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
import requests
from django.db import connection, transaction

from factors.models import Study
from factors.rules.quarters import Quarter
from factors.tests.fixtures import calls, file, filer
from portal import jobs, trail
from portal.folders import ROOT
from portal.models import Job
from portal.services import backups, tokens
from portal.tests.cluster import Cluster, cookies_of, kill
from portal.tests.fixtures import PASSWORD, catch_up_with_real_time, hidden_fields, pdf, together
from portal.tests.processes import environment, free_port, manage, running, wait_until
from rating.models import Draft
from rating.services import batches, feed
from rating.tests.fixtures import checked, issued, set_rate, usage
from verification.tests.fixtures import open_case

pytestmark = pytest.mark.slow

PRODUCTION = {"PORTAL_URL": "https://factors.example", "EMAIL_URL": "smtp+tls://user:pass@mail.example:587"}


def test_the_wheel_works_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    assert "factor-portal = portal.cli:main" in next(tmp_path.glob("site/*/entry_points.txt")).read_text()
    port, command = free_port(), [sys.executable, "-m", "portal"]
    env = environment("", PYTHONPATH=tmp_path / "site", PORT=port)
    replay = subprocess.run(
        [*command, "replay", ROOT / "rating/tests/scenarios/rating.yaml"],
        cwd=tmp_path,
        env=env,
        capture_output=True,
        text=True,
        check=False,
    )
    assert replay.stdout.endswith("5 passed, 0 failed\n"), replay.stderr
    old_names = "import factors.studies.results, portal.lists as old; print(old.csv_bytes.__module__, old.__file__)"
    shell = subprocess.run(
        [*command, "shell", "-v0", "-c", old_names], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert shell.stdout == f"portal.ui.downloads {tmp_path}/site/portal/ui/lists.py\n", shell.stderr
    with running([*command, "demo", "--at", "2014-01-06"], tmp_path / "log", env, cwd=tmp_path) as demo:
        wait_until(lambda: "is running" in (tmp_path / "log").read_text() or demo.poll() is not None, "the demo runs")
        assert "Sign in as carrier" in requests.get(f"http://127.0.0.1:{port}/").text
        assert "--accent" in requests.get(f"http://127.0.0.1:{port}/static/portal/portal.css").text
    assert (tmp_path / "demo-data" / "demo.sqlite3").exists()


def test_production_settings_pass_djangos_deployment_check(tmp_path):
    assert "no issues" in manage(tmp_path, "check", "--deploy", "--fail-level", "WARNING", **PRODUCTION).stdout


@pytest.mark.parametrize(
    ("command", "settings", "why"),
    [
        ("run", {"PORTAL_URL": "http://factors.example"}, "must use https"),
        ("web", {"SECRET_KEY": "secret"}, "at least 50 random"),
        ("beat", {"EMAIL_URL": "smtp://user:pass@mail.example"}, "password in the clear"),
        ("worker jobs", {**PRODUCTION, "PROXIES": 0}, "PROXIES must be"),
        ("web", {}, "migrate` first"),
    ],
)
def test_an_unsafe_configuration_refuses_to_start_and_says_why(tmp_path, command, settings, why):
    done = manage(tmp_path, *command.split(), PORT=free_port(), **settings)
    assert (done.returncode, why in done.stderr) == (1, True)


def test_the_web_server_alone_offers_the_first_admins_link(tmp_path):
    with Cluster(tmp_path, tmp_path / "data", DATABASE_URL="") as site:
        site.manage("migrate"), site.web()
        assert "Create the first admin" in requests.get(re.search(r"http\S+/setup/\S+", site.log.read_text())[0]).text


def test_a_backup_made_during_filing_restores_whole_to_either_database(commits, account, staff, admin, tmp_path):
    file(account, "40", files=[calls(40)]), jobs.run_waiting(), open_case(account, staff, "negotiating")
    set_rate(account.tariff, admin), issued(usage("AAA,GA,2025-01-02,ls,1000.5"), staff)
    archive = tmp_path / "backup.zip"
    saved, _ = together(lambda: backups.write(archive), lambda: [file(account, 40) for _ in range(10)])
    assert "files" in saved
    (tmp_path / "u.csv").write_bytes(usage("AAA,GA,2025-01-03,ls,1").read())
    with Cluster(tmp_path, tmp_path / "restored", DATABASE_URL="") as new:
        if connection.vendor == "sqlite":
            new.own_postgres()()
        (tmp_path / "cut.zip").write_bytes(archive.read_bytes()[:-99])
        assert "is damaged" in new.manage("restore", tmp_path / "cut.zip").stderr
        done = new.manage("restore", archive)
        assert "The trail is intact" in done.stdout, done.stderr
        assert "not empty" in new.manage("restore", archive).stderr
        rows = json.loads(new.manage("feed", "--on", "2025-02-01", "--format", "json").stdout)["rows"]
        assert rows == json.loads(feed.export("json", on=date(2025, 2, 1)))["rows"]
        assert "drafts are ready" in new.manage("rate", tmp_path / "u.csv").stdout
        new.manage("backup", tmp_path / "again.zip")
    before, after = (zipfile.ZipFile(path) for path in (archive, tmp_path / "again.zip"))
    assert before.read("tables/rating.statement.jsonl") == after.read("tables/rating.statement.jsonl")
    ids = [json.loads(each.read("manifest.json"))["tables"]["rating.draft"]["last_id"] for each in (before, after)]
    assert ids[1] == ids[0] + 1


def sign_in_from(web, address, email, password):
    headers = {
        "X-Forwarded-For": f"203.0.113.99, {address}",
        "X-Forwarded-Proto": "https",
        "Origin": PRODUCTION["PORTAL_URL"],
    }
    form = requests.get(f"{web.url}/sign-in/", headers=headers)
    fields = {**hidden_fields(form), "login": email, "password": password}
    return requests.post(form.url, fields, headers=headers, cookies=form.cookies.get_dict(), allow_redirects=False)


@pytest.mark.postgres
def test_two_web_processes_and_two_workers_share_the_work(cluster, account, at):
    catch_up_with_real_time(at)
    cluster.redis(), cluster.mail_server()
    cluster.settings |= {"PORTAL_URL": PRODUCTION["PORTAL_URL"], "LOG_LEVEL": "info"}
    cluster.worker(), cluster.worker(), cluster.beat()
    webs, token = [cluster.web(), cluster.web()], tokens.create(filer(account), name="T", scopes=["file"])
    headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": "1", "X-Forwarded-Proto": "https"}

    def submit(web):
        fields, files = {"pvuc": "40", "basis": "other", "attested": "true"}, {"evidence": pdf()}
        return requests.post(
            f"{web.url}/api/v1/accounts/{account.pk}/filings", fields, files=files, headers=headers
        ).json()["number"]

    with ThreadPoolExecutor(10) as pool:
        assert set(pool.map(submit, webs * 5)) == {account.filings.get().number}
    receipts = lambda: [mail for mail in cluster.mailbox if mail["Subject"].startswith("Receipt")]  # noqa: E731
    wait_until(
        lambda: receipts() and requests.get(f"{webs[0].url}/health/").ok, "the receipt is mailed and all is healthy"
    )

    # The limit for one address holds across both processes, and spares a neighbour behind the same proxy.
    tries = [sign_in_from(webs[n % 2], "198.51.100.1", f"{n}@x.example", PASSWORD).text for n in range(12)]
    assert ["Too many" in text for text in tries] == [False] * 10 + [True] * 2
    assert "Too many" not in sign_in_from(webs[0], "198.51.100.2", "a@x.example", PASSWORD).text
    assert [mail["To"] for mail in receipts()] == ["aaa@c.example"]
    logged = [json.loads(line) for line in cluster.log.read_text().splitlines() if "portal.requests" in line]
    assert {"route": "api:file", "status": 201}.items() <= next(
        line for line in logged if line["route"] == "api:file"
    ).items()
    assert not any(secret in cluster.log.read_text() for secret in (token, PASSWORD))


@pytest.mark.postgres
def test_a_long_job_delays_no_timer_and_no_notice(cluster, make_account, staff, admin):
    late, rated = make_account(), make_account("BBB")
    file(late, 40), set_rate(rated.tariff, admin)
    for batch in [checked(usage(f"BBB,GA,2025-01-02,ls,{quantity}"), staff) for quantity in (1, 2, 3)]:
        batches.apply(batch, by=staff)
    cluster.redis(), cluster.mail_server()
    with transaction.atomic():
        # Rating waits for this lock, so every thread of the job worker stays busy.
        trail.lock(None)
        cluster.worker("jobs"), cluster.worker("timers"), cluster.beat()
        wait_until(lambda: Job.objects.filter(state="running").count() == 2, "the job worker is full")
        (case,) = together(lambda: open_case(late, staff))
        wait_until(
            lambda: any(f"{case}, Georgia: Zeroed" in mail["Subject"] for mail in cluster.mailbox), "its zero is mailed"
        )
        assert not Draft.objects.exists()
    wait_until(lambda: not Job.objects.exclude(state="done").exists(), "the rating is done")


def test_evidence_and_studies_work_on_s3(cluster, account, at):
    catch_up_with_real_time(at)
    store = cluster.s3()
    s3 = store.client
    web, _ = cluster.web(), cluster.worker("jobs")
    headers = {"Authorization": f"Bearer {tokens.create(filer(account), name='T', scopes=['file'])}"}
    evidence = calls(35, day=str((Quarter.of(account.tariff.today()) - 1).first_day)).read()

    def submit(key):
        fields, files = (
            {"pvuc": "40", "basis": "call-detail", "attested": "true"},
            {"evidence": (f"calls-{key}.csv", evidence)},
        )
        return requests.post(
            f"{web.url}/api/v1/accounts/{account.pk}/filings",
            fields,
            files=files,
            headers=headers | {"Idempotency-Key": key},
        )

    assert submit("1").status_code == 201
    wait_until(Study.objects.filter(factor=35).exists, "the study is done")
    upload = account.filings.get().files.get()
    assert [each["Key"] for each in s3.list_objects_v2(Bucket="evidence")["Contents"]] == [f"portal/{upload.path}"]
    cookies = cookies_of(filer(account))
    assert requests.get(web.url + upload.get_absolute_url(), cookies=cookies).content == evidence
    assert "intact" in cluster.manage("verify_trail").stdout
    assert requests.get(f"{web.url}/health/").json()["storage"] == "ok"
    kill(store)
    assert (submit("2").status_code, requests.get(f"{web.url}/health/").json()["storage"]) == (503, "failing")
