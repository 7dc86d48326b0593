import json
import logging
import shutil

from django.test import Client

from factors.models import Draft
from factors.tests.fixtures import file, filer
from portal.models import Carrier, TrailEntry, Upload
from portal.runtime.logs import JsonFormatter
from portal.services import people
from portal.tests.browser import fill, follow, press, sees, sign_in, visit
from portal.tests.fixtures import PASSWORD, signed_in, table, text_of, totp
from portal.tests.processes import portal


def with_password(user):
    client = Client()
    client.post("/sign-in/", {"login": user.email, "password": PASSWORD})
    return client


def test_staff_see_nothing_until_they_have_a_second_factor_and_then_always_need_it(commits, admin):
    browser, earlier = with_password(admin), with_password(admin)
    assert {browser.get(url).url for url in ("/", "/board/", "/you/", "/search/?q=a")} == {"/you/two-step/on/"}
    browser.post("/password/confirm/", {"password": PASSWORD})
    key = browser.get("/you/two-step/on/").context["form"].secret
    codes = browser.post("/you/two-step/on/", {"code": totp(key)}, follow=True).context["unused_codes"]
    assert browser.get("/board/").status_code == 200
    assert earlier.get("/board/").url.startswith("/sign-in/")
    assert "must keep two-step" in text_of(browser.post("/you/two-step/off/", follow=True))

    def gets_in(code):
        client = with_password(admin)
        client.post("/sign-in/code/", {"code": code})
        return client.get("/board/").status_code == 200

    assert [gets_in(code) for code in ("000000", totp(key, 1), totp(key, 1), codes[0], codes[0])] == [
        False,
        True,
        False,
        True,
        False,
    ]
    people.reset_second_factor(admin, by=None)
    assert browser.get("/board/").url.startswith("/sign-in/")
    assert TrailEntry.objects.filter(action__startswith="second factor").count() == 3


def test_a_session_ends_when_idle_or_after_twelve_hours_and_polling_does_not_keep_it(account, at):
    def alive(browser, time, **headers):
        at(f"2025-01-05 {time}")
        return browser.get("/you/", headers=headers).status_code == 200

    idle = signed_in(filer(account))
    assert [
        alive(idle, "09:00"),
        alive(idle, "09:29"),
        alive(idle, "09:58", x_background="1"),
        alive(idle, "10:00"),
    ] == [True, True, True, False]
    busy = signed_in(filer(account))
    assert all(alive(busy, f"{hour}:{minute:02}") for hour in range(10, 22) for minute in (0, 20, 40))
    assert not alive(busy, "22:00")


def test_the_idle_warning_comes_first_and_the_draft_stays(tmp_path, chromium, built_demo):
    shutil.copytree(built_demo, tmp_path / "data")
    with portal(tmp_path / "data", "demo", IDLE_MINUTES=0.2) as site, visit(chromium, site) as page:
        sign_in(page, "carrier"), follow(page, "File for Georgia"), fill(page, pvuc="47")
        press(page, "Stay signed in")
        assert page.request.get("/you/session/", headers={"X-Background": "1"}).json()["seconds"] > 0
        page.get_by_text("You are signed out").wait_for()
        page.goto("/"), press(page, "Sign in as carrier"), follow(page, "Continue draft")
        sees(page, "Saved October 6")
        assert page.get_by_label("PVUC (%)").input_value() == "47"


def test_the_content_security_policy_allows_no_inline_code_and_no_other_host(admin, client):
    policy = client.get("/sign-in/")["Content-Security-Policy"]
    assert set(policy.replace(";", "").split()) - {"'self'", "'none'", "data:"} == {
        "default-src", "img-src", "base-uri", "object-src", "form-action", "frame-ancestors",
    }  # fmt: skip


def test_a_download_goes_on_the_trail(account, staff):
    upload = file(account, 40).files.get()
    signed_in(staff).get(upload.get_absolute_url())
    entry = TrailEntry.objects.latest("id")
    assert (entry.action, entry.actor, entry.details, entry.chain_id) == (
        "file downloaded",
        staff.email,
        {"sha256": upload.sha256},
        account.carrier_id,
    )


def test_a_file_past_the_carriers_quota_is_refused_until_an_admin_raises_it(account, settings):
    settings.STORAGE_QUOTA_MB = 1

    def attach(text):
        typed = {"pvuc": "40", "evidence": table("a.txt", text * 600_000)}
        return text_of(signed_in(filer(account)).post(f"/accounts/{account.pk}/file/", typed))

    attach("a")
    assert ("storage" in attach("a"), Upload.objects.count()) == (False, 1)
    assert ("past its 1 MB of storage" in attach("b"), Draft.objects.get().files.count()) == (True, 1)
    Carrier.objects.update(quota_mb=2), attach("b")
    assert Draft.objects.get().files.count() == 2


def test_a_log_line_is_json_and_holds_no_secret():
    secrets = (
        "/invitation/hunter2/ /calendar/hunter2.ics /setup/hunter2/ /password/reset/key/1-hunter2/"
        " redis://:a@hunter2@host fp_hunter2" + "x" * 30
    )
    try:
        raise ValueError(secrets)
    except ValueError as error:
        line = JsonFormatter().format(
            logging.LogRecord("a", logging.ERROR, "", 0, "Failed: %s", (secrets,), (ValueError, error, None))
        )
    assert "hunter2" not in line
    assert json.loads(line)["message"].startswith("Failed: /invitation/[hidden]/")
