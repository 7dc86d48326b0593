"""The quarter's work in Chromium, on the demo. axe examines each page on the way."""

import re
import zipfile

from portal.tests.browser import attach, fill, follow, press, sees, sign_in
from portal.tests.crawl import PHONE, Crawl
from portal.tests.fixtures import pdf_bytes


def test_a_waiver_from_refusal_to_receipt(page):
    crawl = Crawl(page)
    sign_in(page, "carrier"), press(page, "+30 days"), page.goto("/accounts/1/file/")
    attach(page, "Evidence", "study.pdf", pdf_bytes()), fill(page, "Continue to review", pvuc="41")
    page.get_by_label("I am authorized").check(), press(page, "Submit filing")
    sees(page, "The filing window is closed", "Your draft is kept"), crawl.examine()
    fill(page, "Ask for a waiver", text="Our analyst was ill.")
    sees(page, "The Company must answer"), crawl.examine()

    sign_in(page, "staff"), follow(page, "Grant or decline")
    sees(page, "Our analyst was ill."), crawl.examine()
    press(page, "Grant the waiver"), sees(page, "The waiver is granted")

    sign_in(page, "carrier"), follow(page, "Submit draft"), crawl.examine()
    press(page, "Attest and submit")
    sees(page, "Filing received", "Under a waiver", "41%")
    assert not crawl.faults, "\n".join(crawl.faults)


def test_a_dispute_from_statement_to_credit(page):
    crawl = Crawl(page)
    sign_in(page, "carrier"), follow(page, "Billing"), follow(page, "S-0")
    sees(page, "Bill to", "Due date", "The VoIP factor saved"), follow(page, "Dispute this statement")
    page.get_by_label("Local switching. Other intrastate, originating").check(), page.get_by_label("Quantity").check()
    attach(page, "Files", "count.pdf", pdf_bytes())
    fill(page, "Send the dispute", amount="999,999", text="We count fewer minutes.")
    sees(page, "what the chosen lines charge", "We count fewer minutes."), crawl.examine()
    attach(page, "Files", "count.pdf", pdf_bytes()), fill(page, "Send the dispute", amount="300")
    sees(page, "Its claim number is", "count.pdf"), crawl.examine()
    claim = re.search(r"D-\d+", page.locator("h1").inner_text())[0]

    sign_in(page, "staff"), follow(page, f"Answer dispute {claim}"), follow(page, "Answer the dispute")
    (
        page.get_by_label("Grant a credit").check(),
        fill(page, "Preview the effect", credit="120", text="One day was doubled."),
    )
    sees(page, "A credit of $120.00 becomes a line"), crawl.examine()
    press(page, "Confirm"), follow(page, "Review the draft adjustment"), press(page, "Issue")

    sign_in(page, "carrier"), page.goto(f"/search/?q={claim}")
    sees(page, "A credit of $120.00 was granted"), follow(page, "Adjustment S-")
    sees(page, f"Dispute {claim}", "−$120.00, a credit to the carrier"), crawl.examine()
    assert not crawl.faults, "\n".join(crawl.faults)


def test_staff_remind_clear_a_flag_read_the_reports_and_fetch_a_pack(page):
    crawl = Crawl(page)
    sign_in(page, "staff"), follow(page, "Filings")
    page.get_by_label("Remind Quiet Wire").check(), press(page, "Remind the ticked")
    fill(page, "Show it with my line", line="Thank you."), sees(page, "Demo Analyst adds: Thank you."), crawl.examine()
    press(page, "Send to 1 account"), sees(page, "on its way to 1 account")
    follow(page, "Flagged filings"), crawl.examine(), follow(page, "Clear"), crawl.examine()
    fill(page, "Clear the flag", note="They moved their lines to IP."), sees(page, "is off the queue")
    follow(page, "Reports")
    for tab in ("Billed dollars", "Moved to VoIP rates", "Filing punctuality", "Verifications"):
        follow(page, tab), crawl.examine()
        assert page.locator("svg .bar").count() > 1
    follow(page, "Auditor's pack"), press(page, "Build the pack")
    with page.expect_download(timeout=90_000) as download:
        page.get_by_role("link", name=".zip").click(timeout=90_000)
    assert "SHA256SUMS" in zipfile.ZipFile(download.value.path()).namelist()
    crawl.examine()
    assert not crawl.faults, "\n".join(crawl.faults)


def test_a_long_list_is_a_few_screens_on_a_phone(page):
    sign_in(page, "staff"), page.set_viewport_size(PHONE)
    for url in ("/filings/", "/billing/", "/board/", "/trail/", "/inbox/"):
        page.goto(url)
        assert page.evaluate("document.documentElement.scrollHeight") < 6 * PHONE["height"], url
