"""Chromium on the real demo, with its web server, worker and beat."""

import fcntl
import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from portal.folders import DEMO_DATABASE
from portal.tests.processes import manage, portal

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
DEMO_DAY = "2026-10-06"
_BUILD_DEMO = f"""
from datetime import date
from portal.demo import control
control.prepare(date.fromisoformat("{DEMO_DAY}"))
"""
expect.set_options(timeout=30_000)


@contextmanager
def launched_chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        pytest.skip("Chromium is not on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_QUIET)


@pytest.fixture
def chromium():
    with launched_chromium() as browser:
        yield browser


def build_demo(folder):
    (folder / DEMO_DATABASE).touch()
    built = manage(folder, "shell", "--command", _BUILD_DEMO)
    assert built.returncode == 0, built.stderr


@pytest.fixture(scope="session")
def built_demo(tmp_path_factory):
    """A demo's data folder, to be copied. The first test process that needs it builds it for all."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    folder = shared / "built-demo"
    with (shared / "built-demo.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            draft = tmp_path_factory.mktemp("demo-draft")
            build_demo(draft)
            draft.rename(folder)
    return folder


@pytest.fixture(scope="session")
def demo(built_demo, tmp_path_factory):
    folder = shutil.copytree(built_demo, tmp_path_factory.mktemp("demo") / "data")
    with portal(folder, "demo", "--at", DEMO_DAY, SWEEP_SECONDS=2) as started:
        yield started


@contextmanager
def visit(chromium, site, **options):
    """A page on which any script error, server error or request to another host fails the test."""
    page = chromium.new_context(base_url=site.url, **options).new_page()
    faults = []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    page.on("response", lambda response: response.status >= 500 and faults.append(response.url))
    page.on("request", lambda request: request.url.startswith((site.url, "data:")) or faults.append(request.url))
    page.goto("/")
    yield page
    assert not faults, site.output


@pytest.fixture
def page(chromium, demo):
    """The demo's first page, as it was built."""
    with visit(chromium, demo) as page:
        press(page, "Reset demo")
        yield page


def press(page, name):
    page.get_by_role("button", name=name).first.click()
    page.wait_for_load_state()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()
    page.wait_for_load_state()


def fill(page, *buttons, **typed):
    """Type into the main form's fields, by name, and press each button in turn."""
    for name, text in typed.items():
        page.locator(f"main [name={name}]").fill(text)
    for button in buttons:
        press(page, button)


def sign_in(page, role):
    page.context.clear_cookies()
    page.goto("/")
    press(page, f"Sign in as {role}")


def sees(page, *texts):
    for text in texts:
        expect(page.locator("body")).to_contain_text(text)


def attach(page, label, name, content):
    page.get_by_label(label).first.set_input_files(
        {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    )
