import hashlib
import zipfile
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from icalendar import Calendar

from factors.tests.fixtures import file, filer
from portal.hooks import sweep
from portal.services import calendar_feed
from portal.tests.fixtures import hidden_fields, pdf, signed_in, text_of, text_of_pdf
from verification.models import Case
from verification.services import moves, papers
from verification.tests.fixtures import open_case


@pytest.fixture
def account(account):
    file(account, 60, 50)
    return account


def submit(browser, page, **fields):
    return browser.post(page.request["PATH_INFO"], {**hidden_fields(page), **fields}, follow=True)


def test_an_audit_finding_shows_its_effect_before_it_is_made(account, staff):
    case, browser = open_case(account, staff, "in_audit"), signed_in(staff)
    typed = {"pvuc": "40", "method": "Recount", "text": "Lower"}
    form = browser.get(f"/cases/{case.pk}/complete_audit/")
    assert "whole number" in text_of(submit(browser, form, **typed | {"pvuc": "4.5"}, files=pdf("work.pdf")))
    preview = submit(browser, form, **typed)
    assert "From February 1, 2025, PVUC is 40%" in text_of(preview)
    assert "work.pdf" in text_of(preview)
    changed = submit(browser, preview, **typed | {"pvuc": "41"})
    assert Case.objects.get().state == "in_audit"
    assert "Audit completed: PVUC 41%" in text_of(submit(browser, changed, **typed | {"pvuc": "41"}))


@pytest.mark.parametrize(
    ("meanwhile", "reason"), [(moves.contact, "changed after you opened"), (moves.withdraw, "closed as withdrawn")]
)
def test_a_stale_page_is_refused_with_the_reason_and_keeps_the_text(account, staff, meanwhile, reason):
    case, browser = open_case(account, staff, "in_review"), signed_in(staff)
    form = browser.get(f"/cases/{case.pk}/find_insufficient/")
    meanwhile(case, text="Because", by=staff)
    answer = text_of(submit(browser, form, text="My long reason"))
    assert reason in answer
    assert "My long reason" in answer
    assert not account.entries.filter(kind="zeroed").exists()


def test_records_upload_in_steps_and_a_bad_file_loses_no_other(account, staff):
    case, browser = open_case(account, staff), signed_in(filer(account))
    assert "Upload the records behind your PVUC" in text_of(browser.get("/"))
    form = browser.get(f"/cases/{case.pk}/provide_records/")
    form = submit(browser, form, files=[pdf("july.pdf"), SimpleUploadedFile("b.png", b"no")])
    assert "is not a PNG" in text_of(form)
    form = submit(browser, form, files=pdf("august.pdf"), more="")
    assert "count only once you say" in text_of(browser.get(case.get_absolute_url()))
    assert "july.pdf" in text_of(submit(browser, form))
    assert Case.objects.get().state == "in_review"


def test_a_zeroed_carrier_is_told_why_and_how_to_end_it(account, staff):
    open_case(account, staff, "zeroed")
    home = text_of(signed_in(filer(account)).get("/"))
    assert all(words in home for words in ("zeroed because your records", "filing will be held", "To end the zero"))


def test_a_zeroed_carrier_that_has_provided_records_is_not_asked_for_them_again(account, staff):
    case = open_case(account, staff, "zeroed")
    browser = signed_in(filer(account))
    submit(browser, browser.get(f"/cases/{case.pk}/provide_records/"), files=pdf("july.pdf"))
    home = text_of(browser.get("/"))
    assert ("is auditing the records" in home, "To end the zero" in home) == (True, False)


def test_the_case_file_checks_out_and_the_carriers_has_nothing_private(account, staff):
    case = open_case(account, staff, "negotiating")
    secret = papers.keep(case, pdf("secret.pdf"), by=staff, private=True)
    papers.note(case, text="Between us", files=[secret], by=staff)
    moves.complete_audit(case, pvuc=40, method="Recount", text="Lower", by=staff)
    carrier, company = signed_in(filer(account)), signed_in(staff)
    for browser, query, private in ((company, "", True), (company, "?copy=carrier", False), (carrier, "", False)):
        archive = zipfile.ZipFile(BytesIO(browser.get(f"/cases/{case.pk}/file.zip{query}").getvalue()))
        files = {name: archive.read(name) for name in archive.namelist()}
        sums = files.pop("SHA256SUMS").decode().splitlines()
        assert sums == [f"{hashlib.sha256(content).hexdigest()}  {name}" for name, content in files.items()]
        shown = [b"Between us" in files["timeline.csv"], "Between us" in text_of_pdf(files["timeline.pdf"])]
        assert [*shown, any("secret" in name for name in files)] == [private] * 3
    request, deviation, outcome = (text_of_pdf(content) for name, content in files.items() if "letters/" in name)
    assert "Under E2.3.20(E)" in request
    assert "February 4, 2025, 11:59 p.m. EST" in request
    assert "E2.3.20(F): Too high" in deviation
    assert "From February 1, 2025, your VoIP percentage (PVUC) for Georgia is 40%, with no PVUC3" in outcome
    assert "Between us" not in text_of(carrier.get(case.get_absolute_url()))
    assert [carrier.get(url).status_code for url in (secret.get_absolute_url(), f"/cases/{case.pk}/note/")] == [
        404,
        403,
    ]


def test_the_queue_puts_what_is_due_first_and_filters(account, make_account, staff, admin, at):
    others = [make_account(acna) for acna in ("BBB", "CCC")]
    for other in others:
        file(other, 10)
    (
        open_case(account, staff, "zeroed"),
        open_case(others[0], admin, "in_audit"),
        open_case(others[1], staff, "in_review"),
    )
    at("2025-02-06 09:00")
    rows = lambda query: signed_in(staff).get(f"/cases/?export=csv&{query}").getvalue().decode().splitlines()[1:]  # noqa: E731
    assert [row.split(",")[1] for row in rows("")] == [f"Carrier {acna} ({acna})" for acna in ("CCC", "BBB", "AAA")]
    assert '"In review, overdue",Contact 2025-02-04' in rows("stage=overdue")[0]
    assert [len(rows(query)) for query in (f"owner={admin.pk}", "stage=zeroed", "state=GA", "stage=agreed")] == [
        1,
        1,
        3,
        0,
    ]
    assert "timers have never run" in text_of(signed_in(staff).get("/cases/"))
    sweep.run()
    at("2025-02-06 10:00")
    assert "timers last ran 1" in text_of(signed_in(staff).get("/cases/"))


def test_whom_to_verify_gives_reasons_and_the_requests_left(account, make_account, staff, at):
    steady, _ = make_account("BBB"), make_account("CCC")
    file(steady, 30), file(account, 90)
    moves.withdraw(open_case(steady, staff), text="Mistake", by=staff)
    at("2025-03-10 09:00")
    first, second = signed_in(staff).get("/cases/next/?export=csv").getvalue().decode().splitlines()[1:]
    assert "Last filing moved from 60% to 90%; 60 points above the state's other carriers; Never verified,2" in first
    assert "60 points below the state's other carriers; Last asked 2 months ago,1" in second


def test_staff_are_warned_when_the_records_need_no_longer_be_kept(account, staff, at):
    for day, warned in (("2026-01-05", False), ("2026-01-06", True)):
        at(f"{day} 09:00")
        assert ("may no longer have them" in text_of(signed_in(staff).get(f"/accounts/{account.pk}/verify/"))) == warned


def test_the_calendar_feed_has_a_users_own_dates_until_it_is_replaced(account, make_account, staff, client):
    case, other = open_case(account, staff), make_account("BBB", preset="att-sd")

    def events(user):
        found = Calendar.from_ical(client.get(calendar_feed.address(user)).content).walk("VEVENT")
        return [f"{event['summary']} {event.start} {event.end}" for event in found]

    assert "Filing window: bellsouth-ga 2025-04-01 2025-04-17" in events(filer(account))
    assert f"Records due in case {case.number}: {account} 2025-02-04 2025-02-05" in events(staff)
    assert {event.split(" 20")[0] for event in events(filer(other))} == {"Filing window: att-sd"}
    old = calendar_feed.address(staff)
    signed_in(staff).post("/you/calendar/")
    assert [client.get(url).status_code for url in (old, old.replace(f"/{staff.pk}-0", f"/{staff.pk}-1"))] == [404, 404]
