import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from io import BytesIO

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from factors.models import Account, Draft, Filing
from factors.queries.standing import Standing
from factors.services import accounts, enrolment, filings
from factors.services.timers import lock
from factors.tests.fixtures import drafted, file, filer
from portal import jobs
from portal.hooks import sweep
from portal.models import Carrier, Notice, Upload
from portal.refusals import Refused
from portal.tests.browser import attach, fill, follow, press, sees, visit
from portal.tests.cluster import waiting_on_a_lock
from portal.tests.fixtures import PASSWORD, hidden_fields, pdf, pdf_bytes, signed_in, table, text_of, together, totp
from portal.tests.processes import portal, wait_until
from portal.tests.test_trail import verify

CARRIERS = "ACNA,Name,State,Since,CICs,OCNs,Bill Day,PIU,Email\n"


def import_file(user, url, text):
    browser = signed_in(user)
    preview = browser.post(url, {"file": table("f.csv", text)}).url
    jobs.run_waiting(), browser.post(preview), jobs.run_waiting()
    return text_of(browser.get(preview))


def test_a_carrier_file_is_applied_whole_or_not_at_all_with_each_problem_by_line(account, make_account, admin):
    make_account(preset="att-sd")
    good = (
        'bbb,Bee,Georgia,1/1/2010,"288, 0222",12ab,15,70%,Bee@b.example\nBBB,Bee,SD,2020-01-01,288.0,,,,bee@b.example\n'
    )
    bad = {
        "B1,X,GA,2020-01-01,,,,,": "“B1” is not an ACNA",
        "CCC,X,GA,2020-01-01,288,,,,": "The CIC 0288 belongs to BBB",
        "CCC,X,GA,2020-01-01,1 12345,,,,": "holds “12345”, which is not a CIC",
        "CCC,X,GA,2020-01-01,,ABC,,,": "is not an OCN",
        "CCC,X,TX,2020-01-01,,,,,": "not a state for which a tariff",
        "CCC,X,GA,2020-01-01,,,29,,": "from 1 to 28",
        "CCC,X,GA,2020-01-01,,,,0.7,": "could mean 0.7% or 70%",
        "CCC,X,GA,2020-01-01,,,,,admin@t.example": "cannot act for a carrier",
        "AAA,X,GA,2020-01-01,,,,,": "belongs to “Carrier AAA”",
        "BBB,Bee,GA,2010-01-01,,,15,,": "has an account under",
    }
    page = import_file(admin, "/carriers/import/", CARRIERS + good + "\n".join(bad))
    for line, cause in enumerate(bad.values(), 4):
        assert re.search(f"Line {line}, column “[^”]+”: [^:]*{re.escape(cause)}", page)
    assert Carrier.objects.count() == 1
    assert "1 carrier and 2 accounts added. 1 contact" in import_file(admin, "/carriers/import/", CARRIERS + good)
    assert "on record already" in import_file(admin, "/carriers/import/", CARRIERS + good)
    added = Account.objects.get(carrier__acna="BBB", tariff__state="GA")
    assert (added.carrier.cics, added.carrier.ocns, added.bill_day, Standing(added).now.piu) == (
        ["0222", "0288"],
        ["12AB"],
        15,
        70,
    )
    assert (added.carrier.memberships.get().role, Notice.objects.count(), verify()[0]) == ("lead", 0, True)


def test_a_guessed_encoding_is_named_in_the_preview(account, admin):
    def preview(encoding):
        content = SimpleUploadedFile("f.csv", "acna,name,state,since\nBBB,Café,GA,2020-01-01".encode(encoding))
        url = signed_in(admin).post("/carriers/import/", {"file": content}).url
        jobs.run_waiting()
        return text_of(signed_in(admin).get(url))

    assert [("Café" in page, "Windows-1252" in page) for page in map(preview, ("cp1252", "utf-8"))] == [
        (True, True),
        (True, False),
    ]


def test_a_carrier_of_2010_whose_loaded_factor_dates_from_2025_has_it_in_force(make_account, staff, at):
    at("2026-01-20 09:00")
    account, history = (
        make_account(since="2010-01-01"),
        "acna,state,pvuc,received\nAAA,GA,40%,3/3/2025\nAAA,GA,20,2013-10-01\n",
    )
    assert "after today" in import_file(staff, "/filings/history/", history + "AAA,GA,1,2026-01-21")
    assert "2 factors loaded" in import_file(staff, "/filings/history/", history)
    assert "on record already" in import_file(staff, "/filings/history/", history)
    standing = Standing(account)
    assert [standing.on(date.fromisoformat(day)).factor.pvuc for day in ("2014-06-30", "2025-03-31", "2026-01-20")] == [
        20,
        0,
        40,
    ]
    assert ("entered by staff" in standing.now.why, Notice.objects.count(), verify()[0]) == (True, 0, True)


def test_loaded_history_can_be_corrected_and_never_overrides_a_portal_filing(account, staff):
    def load(pvuc, day):
        return import_file(staff, "/filings/history/", f"acna,state,pvuc,received\nAAA,GA,{pvuc},{day}\n")

    assert all("1 factor loaded" in load(pvuc, "2025-01-02") for pvuc in (40, 4, 40))
    assert Standing(account).on(date.max).factor.pvuc == 40
    file(account, 30)
    assert "has filed in the portal since January 5, 2025" in load(5, "2025-01-05")


def test_nothing_is_added_to_an_account_that_exists_in_silence(account, admin):
    entry = enrolment.Entry("AAA", "Carrier AAA", account.tariff, account.since, cics=["0288"])
    with pytest.raises(Refused, match="already"):
        enrolment.open_account(entry, by=admin)
    assert Carrier.objects.get().cics == []
    again = "acna,name,state,since,piu\nAAA,Carrier AAA,GA,2025-01-01,70\n"
    assert "its PIU is set on its own page" in import_file(admin, "/carriers/import/", again)


@pytest.mark.postgres
def test_a_workbook_waits_for_a_filing_before_it_takes_the_carriers_chain(commits, make_account):
    georgia, new_york = make_account(), make_account(preset="ny-psc1")
    browser, rows = signed_in(filer(georgia)), table("f.csv", "acna,state,pvuc\nAAA,GA,40\nAAA,NY,40\n")
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            lock(new_york)
            upload = pool.submit(together, lambda: browser.post("/filings/bulk/", {"file": rows}).status_code)
            wait_until(waiting_on_a_lock, "the upload waits"), file(new_york, 30)
        assert upload.result() == [302]


def test_bulk_filing_keeps_saved_drafts_and_what_was_unticked(make_account):
    georgia, new_york = make_account(), make_account(preset="ny-psc1")
    file(georgia, 30), drafted(georgia, pvuc="45", pvuc3="7%"), drafted(new_york, pvuc="0.5")
    browser = signed_in(filer(georgia))
    book = SimpleUploadedFile("f.xlsx", browser.get("/filings/bulk/factors.xlsx").content)
    assert "2 drafts saved" in text_of(browser.post("/filings/bulk/", {"file": book}, follow=True))
    assert list(Draft.objects.order_by("account").values_list("pvuc", "pvuc3")) == [("45", "7"), ("0.5", "")]
    for typed, words in (({}, "Tick the box"), ({"evidence": pdf(), "attested": "on"}, "Nothing is filed")):
        page = browser.post("/filings/bulk/review/", {"account": georgia.pk, **typed}, follow=True)
        assert (words in text_of(page), [row["ticked"] for row in page.context["rows"]]) == (True, [True, False])


def test_a_letter_is_judged_by_the_day_it_came_and_voids_that_windows_lapse(make_account, staff, at):
    account = make_account(missed_quarter="zero")
    file(account, 30)
    at("2025-06-20 09:00"), sweep.run()
    browser = signed_in(staff)
    form = browser.get(f"/accounts/{account.pk}/letter/")

    def record(day):
        fields = {"received_on": day, "pvuc": "35", "basis": "other", "evidence": pdf(), **hidden_fields(form)}
        return text_of(browser.post(form.request["PATH_INFO"], fields, follow=True))

    assert ("window was closed" in record("2025-04-17"), Standing(account).now.factor.pvuc) == (True, 0)
    assert "Entered by staff Analyst" in record("2025-04-16")
    record("2025-04-16")
    assert (Standing(account).now.factor.pvuc, account.filings.count(), verify()[0]) == (35, 2, True)


def test_a_closed_account_keeps_its_history_and_is_left_in_peace(make_account, admin, at):
    account = make_account(missed_quarter="zero")
    filing = file(account, 30)
    with pytest.raises(Refused, match="cannot close earlier"):
        accounts.edit_account(account, ban="", closed_on=date(2025, 1, 4), by=admin)
    accounts.edit_account(account, ban="", closed_on=date(2025, 3, 31), by=admin)
    at("2025-04-05 09:00"), sweep.run()
    with pytest.raises(Refused, match="account is closed"):
        file(account, 31)
    at("2025-05-05 09:00"), sweep.run()
    assert (Notice.objects.count(), account.entries.count()) == (1, 1)
    assert signed_in(filer(account)).get(filing.get_absolute_url()).status_code == 200
    assert "0 Filed 0 Not filed 0 On the 0% default" in text_of(signed_in(admin).get("/board/"))


def test_a_carrier_files_for_many_states_from_its_workbook(make_account):
    georgia, _, _ = (make_account(preset=preset) for preset in ("bellsouth-ga", "ny-psc1", "att-sd"))
    make_account("BBB"), file(georgia, 30, 20)
    browser = signed_in(filer(georgia))
    book = openpyxl.load_workbook(BytesIO(browser.get("/filings/bulk/factors.xlsx").content))
    assert [cell.value for cell in book.active[2]][:5] == ["AAA", "GA", 30, 20, "traffic-study"]

    def upload(**cells):
        for place, value in cells.items():
            book.active[place] = value
        book.save(out := BytesIO())
        return browser.post("/filings/bulk/", {"file": SimpleUploadedFile("f.xlsx", out.getvalue())}, follow=True)

    refused = text_of(upload(C2=40.5, C3=12.5, E3="Call detail", A4="BBB", C4=1))
    assert (
        "Line 2, column “pvuc”: PVUC must be a whole" in refused,
        "“BBB” is not the ACNA" in refused,
        Draft.objects.count(),
    ) == (True, True, 0)
    review = upload(C2=40, A4="AAA", C4=None)
    ticked = {"account": list(Draft.objects.values_list("account", flat=True))}
    review = browser.post("/filings/bulk/review/", {**ticked, "evidence": pdf("all.pdf"), "attach": ""}, follow=True)
    assert all(words in text_of(review) for words in ("PVU 46%", "PVU-A 12.5% PVU 21.25%"))
    assert "Tick the box" in text_of(browser.post("/filings/bulk/review/", {**ticked, **hidden_fields(review)}))
    for _ in range(2):
        assert "2 filings received" in text_of(
            browser.post("/filings/bulk/review/", {**ticked, **hidden_fields(review), "attested": "on"})
        )
    assert (Filing.objects.count(), Upload.objects.filter(name="all.pdf").count()) == (3, 1)
    assert Filing.objects.last().attestation == filings.ATTESTATION


def test_from_the_first_admin_link_to_an_invited_carriers_filing_and_statement(tmp_path, chromium):
    with portal(tmp_path / "data", "run") as site, visit(chromium, site) as admin, visit(chromium, site) as carrier:
        admin.goto(re.search(r"http\S+/setup/\S+", site.output)[0])
        fill(admin, "Create admin", company="Test Telephone", name="Admin", email="a@t.example", password=PASSWORD)
        fill(admin, "Turn it on", code=totp(admin.locator("#key").inner_text()))
        follow(admin, "Continue"), follow(admin, "company's details")
        fill(admin, "Save", address="1 Main Street", contact="help@t.example")
        follow(admin, "Add a tariff"), admin.get_by_label("New York PSC").check(), press(admin, "Add tariff")
        follow(admin, "Home"), follow(admin, "Add its rates"), follow(admin, "Add a rate")
        fill(admin, "Add rate", element="Local switching", intrastate="0.02", interstate="0.005")
        follow(admin, "Home"), follow(admin, "own factor"), fill(admin, "Preview", "Confirm", value="10")
        follow(admin, "Home"), follow(admin, "Add carriers"), follow(admin, "Add a carrier")
        fill(admin, "Add carrier", acna="abc", name="Abc Calling", since="2020-01-01", contact_email="lead@abc.example")

        carrier.goto(re.search(r"http\S+/invitation/\S+", admin.locator("main").inner_text())[0])
        fill(carrier, "Save and sign in", name="Lead", password=PASSWORD)
        follow(carrier, "File for New York"), carrier.get_by_label("Traffic study").check()
        attach(carrier, "Evidence", "study.pdf", pdf_bytes())
        fill(carrier, "Continue to review", pvuc="40")
        carrier.get_by_label("I am authorized").check(), press(carrier, "Submit filing")
        sees(carrier, "Filing received", "= 46%")

        follow(admin, "Home"), follow(admin, "Rate a usage file")
        attach(
            admin, "Usage file", "u.csv", b"acna,state,date,element,quantity\nABC,NY,2024-05-05,local switching,1000\n"
        )
        press(admin, "Check the file"), press(admin, "Rate into drafts"), follow(admin, "Review the drafts")
        follow(admin, "Issue it"), press(admin, "Issue 1 statement")
        sees(admin, "are issued"), follow(admin, "Home")
        assert "Set up the portal" not in admin.locator("main").inner_text()
        follow(carrier, "Billing"), follow(carrier, "S-000001")
        sees(carrier, "$18.50", "Questions for Test Telephone: help@t.example")
