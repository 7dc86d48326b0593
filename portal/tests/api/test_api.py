import json
import os
import re
import shutil
import subprocess

import pytest
from django.test import Client
from django.urls import reverse

from factors.models import Draft, Filing
from factors.services import drafts
from factors.tests.fixtures import filer
from portal.folders import ROOT
from portal.models import ApiToken, TrailEntry
from portal.services import tokens
from portal.tests.browser import fill, press, sign_in
from portal.tests.fixtures import pdf, pdf_bytes, signed_in, text_of, together


def api(user, *scopes):
    return Client(headers={"Authorization": f"Bearer {tokens.create(user, name='Test', scopes=scopes)}"})


def post(client, account, key="1", **changes):
    fields = {"pvuc": "40", "basis": "other", "attested": "true", "evidence": pdf(), **changes}
    return client.post(f"/api/v1/accounts/{account.pk}/filings", fields, headers={"Idempotency-Key": key})


def test_a_key_gives_one_filing_and_leaves_the_shared_draft_alone(commits, account, at):
    client = api(filer(account), "file", "read")
    drafts.save(account, by=filer(account), pvuc="7")
    answers = together(
        *[lambda: post(Client(headers={"Authorization": client.defaults["HTTP_AUTHORIZATION"]}), account)] * 5
    )
    assert {(answer.status_code, answer.json()["number"]) for answer in answers} == {(201, Filing.objects.get().number)}
    at("2025-02-01 09:00")
    assert [
        post(client, account, **changes).status_code for changes in ({}, {"pvuc": "41"}, {"evidence": pdf(text="B")})
    ] == [201, 409, 409]
    factor = client.get(f"/api/v1/accounts/{account.pk}/factor").json()
    assert (factor["pvuc"], factor["pvuc3"], factor["pvu_usage"], Draft.objects.get().pvuc) == ("40", None, "46", "7")


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"pvuc": "40.5"}, "pvuc", "whole number (E2.3.20(C)(1))"),
        ({"basis": "guess"}, "basis", "traffic-study"),
        ({"attested": "false"}, "attested", "attest"),
        ({"evidence": []}, "evidence", "Attach at least one"),
        ({"evidence": pdf("a.png")}, "evidence", "not a PNG"),
        ({"key": ""}, "Idempotency-Key", "at least 1"),
    ],
)
def test_an_error_names_its_field_and_cause(account, changes, field, cause):
    answer = post(api(filer(account), "file"), account, **changes)
    (error,) = answer.json()["errors"]
    assert (answer.status_code, error["field"], cause in error["message"], Filing.objects.count()) == (
        422,
        field,
        True,
        0,
    )


def test_a_closed_window_names_its_clause_and_goes_on_the_trail(account, at):
    client = api(filer(account), "file", "read")
    post(client, account), at("2025-01-17 00:00")
    assert "(E2.3.20(D))" in post(client, account, key="2").json()["errors"][0]["message"]
    assert TrailEntry.objects.latest("id").action == "filing refused"
    windows = client.get(f"/api/v1/accounts/{account.pk}/windows").json()
    assert (windows["can_file"], windows["windows"][0]["late_from"]) == (False, "2025-04-17T04:00:00Z")


def test_a_token_is_shown_once_stored_hashed_scoped_and_revocable(account):
    browser = signed_in(filer(account))
    assert "valid choice" in text_of(browser.post("/you/", {"name": "T", "scopes": "feed"}))
    secret = re.search(r"fp_\S+", text_of(browser.post("/you/", {"name": "T", "scopes": "read"})))[0]
    assert (
        secret
        not in f"{text_of(browser.get('/you/'))} {list(ApiToken.objects.values())} {list(TrailEntry.objects.values())}"
    )
    client = Client(headers={"Authorization": f"Bearer {secret}"})
    assert [
        r.status_code for r in (client.get("/api/v1/accounts"), post(client, account), browser.get("/api/v1/accounts"))
    ] == [200, 403, 401]
    browser.post(f"/you/tokens/{ApiToken.objects.get().pk}/revoke/")
    assert client.get("/api/v1/accounts").status_code == 401


def test_lists_are_paged_and_requests_are_limited(make_account, staff, settings, at):
    settings.API_REQUESTS_PER_MINUTE = 2
    make_account(), make_account("BBB"), make_account("CCC")
    client = api(staff, "read", "feed")
    for route in ("accounts", "feed"):
        page = client.get(f"/api/v1/{route}?limit=1&offset=1").json()
        assert ([item["acna"] for item in page["items"]], page["count"]) == (["BBB"], 3)
    refused = client.get("/api/v1/accounts")
    assert (refused.status_code, refused["Retry-After"]) == (429, "60")
    at("2025-01-05 09:01")
    assert client.get("/api/v1/accounts").status_code == 200


def test_the_manuals_curl_examples_work(page, demo, tmp_path):
    def token(role, scope):
        sign_in(page, role), page.goto("/you/")
        page.locator(f"[name=scopes][value={scope}]").check()
        fill(page, "Make a token", name="Manual")
        return page.locator(".note code").inner_text()

    (tmp_path / "study.pdf").write_bytes(pdf_bytes())
    given = {
        "PORTAL": demo.url,
        "TOKEN": token("carrier", "file"),
        "STAFF_TOKEN": token("staff", "feed"),
        "PATH": "/usr/bin:/bin",
    }
    examples = re.findall(r"```sh\n(curl.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL)
    answers = [
        json.loads(subprocess.run(["sh", "-c", each], env=given, cwd=tmp_path, capture_output=True, check=True).stdout)
        for each in examples
    ]
    accounts, windows, filing, factor, statements, feed = answers
    assert (accounts["items"][0]["acna"], windows["can_file"], filing["effective_on"]) == ("ZPL", True, "2026-11-01")
    assert (factor["pvu_usage"], statements["count"], bool(feed["items"])) == ("46", 13, True)
    press(page, "Revoke")


def test_the_manuals_month_runs_from_a_file_to_statements(page, demo, tmp_path):
    if not shutil.which("jq"):
        pytest.skip("jq is not on the PATH.")
    sign_in(page, "staff"), page.goto("/you/"), page.locator("[name=scopes][value=bill]").check()
    fill(page, "Make a token", name="Month")
    given = {"PORTAL": demo.url, "STAFF_TOKEN": page.locator(".note code").inner_text(), "PATH": os.environ["PATH"]}
    (tmp_path / "usage.csv").write_bytes(page.request.get(reverse("sample_usage")).body())
    (script,) = re.findall(r"```sh\n(set -e.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL)
    answer = json.loads(
        subprocess.run(["sh", "-c", script], env=given, cwd=tmp_path, capture_output=True, check=True).stdout
    )
    assert ("2026-09-01" in {each["first_day"] for each in answer["issued"]}, answer["changed"]) == (True, [])


def test_the_page_of_routes_names_each_json_body(db):
    page = text_of(Client().get("/api/v1/docs"))
    assert ("IssueIn, as JSON" in page, "RateIn, as JSON" in page) == (True, True)
