import hashlib

from playwright.sync_api import expect

from portal.tests.browser import attach, follow, press, sees, sign_in, visit
from portal.tests.fixtures import pdf_bytes, text_of_pdf
from portal.tests.processes import wait_until


def test_a_carrier_files_forty_percent_and_reads_46(page, demo):
    sign_in(page, "carrier")
    follow(page, "File for Georgia")
    page.get_by_label("PVUC (%)").fill("40")
    attach(page, "Evidence", "study.pdf", pdf_bytes())
    press(page, "Continue to review")
    sees(page, "40% + 10% × (100% − 40%) = 46%", "From November 1, 2026")
    page.get_by_label("I am authorized").check()
    page.get_by_role("button", name="Submit filing").dblclick()
    sees(page, "Filing received", "version 1", hashlib.sha256(pdf_bytes()).hexdigest())
    with page.expect_download() as download:
        follow(page, "Download receipt")
    assert all(words in text_of_pdf(download.value.path().read_bytes()) for words in ("= 46%", "invented data"))
    wait_until(lambda: "PVUC 40% for Georgia" in demo.mail(), "the worker has mailed the receipt")


def test_a_draft_saves_itself_as_it_is_typed(page):
    sign_in(page, "carrier")
    follow(page, "File for Georgia")
    page.get_by_label("PVUC (%)").fill("47")
    sees(page, "Draft saved")
    sign_in(page, "carrier")
    follow(page, "Continue draft")
    expect(page.get_by_label("PVUC (%)")).to_have_value("47")


def tab_to(page, target):
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.and_(page.locator(":focus")).count():
            return
    raise AssertionError(f"The keyboard does not reach {target}.")


def test_filing_works_by_keyboard_without_javascript(page, chromium, demo):
    with visit(chromium, demo, java_script_enabled=False) as page:
        for role, name in (("button", "Sign in as carrier"), ("link", "File for Georgia")):
            tab_to(page, page.get_by_role(role, name=name))
            with page.expect_navigation():
                page.keyboard.press("Enter")
        attach(page, "Evidence", "study.pdf", pdf_bytes())
        tab_to(page, page.get_by_label("PVUC (%)"))
        page.keyboard.type("40")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        tab_to(page, page.get_by_label("I am authorized"))
        page.keyboard.press("Space")
        page.keyboard.press("Enter")
        sees(page, "Filing received", "= 46%")
