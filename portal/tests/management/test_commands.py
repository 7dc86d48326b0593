"""`demo` and `run` as a user starts them."""

import os
import re
import signal
from datetime import date

from factors.hooks import demo as demo_data
from factors.rules import windows
from factors.tests.fixtures import book
from portal.deadlines import DAY
from portal.tests.browser import fill, follow, press, sees, sign_in, visit
from portal.tests.fixtures import PASSWORD
from portal.tests.processes import free_port, manage, portal, running_in_group, wait_until


def test_the_demo_starts_inside_a_window_whatever_today_is():
    assert all(windows.open_window(demo_data.start_day(date(2027, 1, 1) + DAY * n), book()) for n in range(366))


def test_a_visitor_lives_through_june_2014_and_a_restart_keeps_it(tmp_path, chromium):
    folder = tmp_path / "data"
    with portal(folder, "demo", "--at", "2014-05-28") as site, visit(chromium, site) as page:
        sign_in(page, "carrier")
        sees(page, "Required. With no filing by the deadline", "June 1, 2014, 11:59 p.m. EDT", "4 days left")
        press(page, "+30 days")
        sees(page, "From July 1, 2014: PVUC 0%")
        follow(page, "Inbox")
        sees(page, "1 day left to file for Georgia", "falls to 0% on July 1, 2014")
        assert "already running" in manage(folder, "demo", PORT=free_port()).stderr
        assert len(running_in_group(site.process.pid)) > 5
        os.killpg(site.process.pid, signal.SIGINT)
        assert site.process.wait(30) == 0
        wait_until(lambda: not running_in_group(site.process.pid), "no process is left", seconds=2)
    with portal(folder, "demo") as site, visit(chromium, site) as page:
        sees(page, "It is June 27, 2014")
        press(page, "Next window")
        sees(page, "It is July 1, 2014")
        press(page, "Reset demo")
        sees(page, "It is May 28, 2014")
    assert "The trail is intact" in manage(folder, "verify_trail").stdout
    assert "holds a demo" in manage(folder, "run", PORT=free_port()).stderr


def test_a_real_installation_gets_its_first_admin_and_has_no_demo(tmp_path, chromium):
    folder = tmp_path / "data"
    with portal(folder, "run", DEMO=1) as site, visit(chromium, site) as page:
        assert page.url.endswith("/sign-in/")
        assert [page.request.post(f"/demo/{url}/").status for url in ("sign-in", "clock", "reset")] == [404] * 3
        page.goto(re.search(r"http\S+/setup/\S+", site.output)[0])
        fill(page, "Create admin", company="Test Telephone", name="Admin", email="a@t.example", password=PASSWORD)
        sees(page, "Test Telephone")
    assert "holds a real installation" in manage(folder, "demo", PORT=free_port()).stderr
