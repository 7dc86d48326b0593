"""The mapping's page, for studies and for imports."""

from decimal import Decimal
from unittest import mock

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from playwright.sync_api import expect

from factors.models import Account, Draft, Filing, Study
from factors.services import studies
from factors.tests.call_samples import ANSWERS, NEED_NO_ANSWER, SAMPLES
from factors.tests.fixtures import calls, filer
from portal import jobs
from portal.models import Import, Job
from portal.tables import unpack
from portal.tests.browser import attach, follow, press, sees, sign_in
from portal.tests.fixtures import as_filled, signed_in, table, text_of
from portal.tests.spreadsheets import archive, xlsx


def sample(name):
    return SimpleUploadedFile(name.partition("/")[2], (SAMPLES / name).read_bytes())


@pytest.fixture
def account(make_account, at):
    at("2026-10-06 09:00")
    return make_account(since="2026-07-01")


@pytest.fixture
def browser(account):
    return signed_in(filer(account))


@pytest.fixture
def upload(browser, account):
    def studied(*files):
        browser.post(f"/accounts/{account.pk}/file/", {"evidence": files})
        return latest()

    return studied


def latest():
    jobs.run_waiting()
    return Study.objects.last()


def mapping_of(study, number=-1):
    return f"/studies/{study.pk}/columns/{study.result['files'][number]['id']}/"


def choose(page, field, label):
    choices = page.context["form"].fields[field].choices
    return next(value for value, text in choices if text.startswith(f"{label}:") or text.endswith(f": {label}"))


@pytest.mark.parametrize("name", NEED_NO_ANSWER)
def test_a_sample_gives_its_factor_and_its_mapping_can_be_saved_as_it_is(browser, upload, name):
    study = upload(sample(name))
    assert (study.factor, study.result["total"]) == (40, "3000")
    page = text_of(browser.get(study.get_absolute_url()))
    assert ("was read" in page, "Change the mapping" in page) == (True, True)
    assert browser.post(mapping_of(study), as_filled(browser.get(mapping_of(study)))).status_code == 302
    assert (latest().pk, latest().factor) == (study.pk + 1, 40)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_sample_gives_its_factor_after_one_answer(browser, upload, name):
    study = upload(sample(name))
    page, (column, ip) = browser.get(mapping_of(study)), ANSWERS[name]
    assert (study.factor, len(page.context["first"])) == (None, 1)
    answers = as_filled(page) | {"end_user": choose(page, "end_user", column), "ip_values": ip, "ip_picked": []}
    browser.post(mapping_of(study), answers)
    assert (latest().factor, latest().result["total"]) == (40, "3000")


def test_the_best_guess_is_filled_in_with_each_values_minutes_and_the_rows_as_read(browser, upload):
    page = browser.get(mapping_of(upload(sample("ordinary/calls-ip-address-column.csv"))))
    assert (as_filled(page)["end_user"], as_filled(page)["ip_picked"]) == (["5"], ["sip-1"])
    assert "sip-1 31.7 minutes in 4 rows" in text_of(page)
    assert "2026-07-01 09:30:00 404-555-0101 770-555-0102 600 IP originating" in text_of(page)


def test_the_mapping_shows_the_sheet_that_holds_the_calls_and_is_kept(browser, upload):
    name = "ordinary/calls-instructions-unknown-layout.xlsx"
    url = mapping_of(upload(sample(name)))
    page = browser.get(url)
    assert "This is about sheet “Data”" in text_of(page)
    assert "Choose the column for the length" in text_of(browser.post(url, as_filled(page) | {"length": ""}))
    browser.post(url, as_filled(page))
    assert (latest().factor, latest().result["total"]) == (40, "3000")


def test_a_kept_mapping_does_not_capture_another_file_of_its_width(browser, upload):
    headless = "2026-07-01 09:30:00,4045550101,7705550102,600\n2026-07-02 09:30:00,4045550101,7705550102,600\n"
    url = mapping_of(upload(table("a.csv", headless)))
    browser.post(url, as_filled(browser.get(url)) | {"all_ip": "on"})
    assert latest().factor == 100
    Draft.objects.get().files.clear()
    study = upload(table("b.csv", "13121001100,1,400,1\n13121001100,0,600,1\n"))
    assert (study.result["kind"], study.factor) == ("subscriptions", 40)


@pytest.mark.parametrize("unread", [table("b.csv", "Note,Author\nQ3,us\n"), table("b.csv", "Dear sirs\nThank you\n")])
def test_a_study_with_an_unread_file_gives_no_factor_until_that_is_set_aside(browser, upload, unread):
    study = upload(sample("ordinary/calls-base.csv"), unread)
    assert (study.factor, study.result["why_no_factor"]) == (
        None,
        "“b.csv” has not been read, and may change the factor.",
    )
    aside = next(file["id"] for file in study.result["files"] if file["is_unread"])
    browser.post(f"/studies/{study.pk}/again/", {"set_aside": aside})
    assert latest().factor == 40
    assert "“b.csv” was set aside" in text_of(browser.get(latest().get_absolute_url()))


def test_a_sheet_can_be_left_out_and_the_result_says_so(browser, upload):
    rows = [line.split(",") for line in (SAMPLES / "ordinary/calls-base.csv").read_text().splitlines()]
    book = xlsx(rows, [["W", "X", "Y", "Z", "Kind"], *rows[1:3]])
    url = mapping_of(upload(SimpleUploadedFile("calls.xlsx", book)))
    browser.post(url, as_filled(browser.get(url)) | {"left_out": "on"})
    assert latest().factor == 40
    assert "Left out: sheet “Sheet 2”, because you said so" in text_of(browser.get(latest().get_absolute_url()))


def test_a_stopped_reader_is_tried_again(upload):
    outcomes = iter([unpack.ReaderStopped("It was stopped.")])

    def stopped_once(*arguments, read=unpack.read_sheets, **options):
        for stop in outcomes:
            raise stop
        return read(*arguments, **options)

    with mock.patch.object(unpack, "read_sheets", stopped_once):
        study = upload(sample("ordinary/calls-july.csv"), sample("ordinary/calls-sheet-per-month.xlsx"))
    assert (study.factor, Job.objects.get(pk=study.job_id).tries) == (40, 2)


def test_a_repeat_says_which_difference_comes_from_better_reading(upload, staff):
    study = upload(sample("ordinary/calls-base.csv"), sample("ordinary/calls-july.csv"))
    first_reading = {**study.result, "total": "3600", "outcomes": {"counted": 6, "unanswered": 2, "not_intrastate": 2}}
    del first_reading["reader"]
    same = studies.repeat(study, by=staff)
    jobs.run_waiting()
    assert "The result is the same." in text_of(signed_in(staff).get(same.get_absolute_url()))
    Study.objects.filter(pk=study.pk).update(result=first_reading, factor=50)
    page = text_of(signed_in(staff).get(same.get_absolute_url()))
    assert "each difference comes from better reading" in page
    assert "Factor 50% 40%" in page
    assert "0 1 A call that is repeated counts once." in page


def imported(browser, url, file):
    address = browser.post(url, {"file": file}).url
    jobs.run_waiting()
    return address, text_of(browser.get(address))


def apply(browser, address):
    browser.post(address)
    jobs.run_waiting()


def test_carriers_are_read_under_their_usual_other_headers(account, admin):
    address, page = imported(
        browser := signed_in(admin), "/carriers/import/", sample("ordinary/carriers-other-headers.csv")
    )
    assert "Bill day “Bill Date”" in page
    apply(browser, address)
    added = Account.objects.get(carrier__acna="CCA")
    assert (added.carrier.cics, added.bill_day, added.ban, added.pius.get().value) == (["0331"], 15, "404001", 70)


def test_a_carriers_codes_keep_their_zeros_and_are_never_split_at_a_thousands_mark(account, admin):
    browser = signed_in(admin)
    assert "0000012340" in imported(browser, "/carriers/import/", sample("ordinary/carriers-zero-formats.xlsx"))[1]
    page = imported(browser, "/carriers/import/", sample("ordinary/carriers-cic-thousands.csv"))[1]
    assert "“5,120” could be several codes, or one that a spreadsheet gave a thousands mark" in page


def test_an_import_asks_through_the_mapping_and_is_applied_as_it_was_shown(account, admin):
    browser, text = signed_in(admin), "Code,Who,State,Since\n{},A carrier,GA,2026-07-01\n"
    address, page = imported(browser, "/carriers/import/", table("a.csv", text.format("CCA")))
    assert ("no column for acna, name" in page, "Map its columns" in page) == (True, True)
    answers = as_filled(browser.get(f"{address}columns/")) | {"name": 1}
    mapped = browser.post(f"{address}columns/", answers).url
    jobs.run_waiting()
    later, page = imported(browser, "/carriers/import/", table("b.csv", text.format("CCB")))
    assert "The file is clean" in page
    browser.post(f"{later}columns/", answers | {"name": 3, "since": 1})
    apply(browser, mapped), apply(browser, later)
    assert list(Account.objects.filter(carrier__name="A carrier").values_list("carrier__acna", flat=True)) == ["CCA"]


def test_history_honours_an_offset(make_account, staff, at):
    make_account("BBB", since="2020-01-01")
    text = "acna,state,pvuc,received\nBBB,GA,40,2024-10-17T02:30:00Z\n"
    address, _ = imported(browser := signed_in(staff), "/filings/history/", table("a.csv", text))
    apply(browser, address)
    assert str(Filing.objects.get().received_on) == "2024-10-16"


def test_a_bulk_workbook_shows_how_it_was_read_and_can_be_mapped(browser):
    page = browser.post("/filings/bulk/", {"file": table("a.csv", "acna,state,VoIP share\nAAA,GA,40%\n")})
    assert "Map its columns" in text_of(page)
    url = f"/imports/{Import.objects.get().pk}/columns/"
    browser.post(url, as_filled(browser.get(url)))
    again = browser.post("/filings/bulk/", {"file": table("b.csv", "acna,state,VoIP share\nAAA,GA,41%\n")}, follow=True)
    assert ("PVUC “VoIP share”" in text_of(again), Decimal(Draft.objects.get().pvuc)) == (True, 41)


def test_a_bulk_workbook_is_refused_at_its_row_limit(browser):
    book = xlsx([["acna", "state", "pvuc"], *[["AAA", "GA", 40]] * 5200])
    assert "more than 5,000 rows" in text_of(
        browser.post("/filings/bulk/", {"file": SimpleUploadedFile("a.xlsx", book)})
    )


def test_a_zip_of_three_cucm_exports_becomes_a_filed_factor_with_one_answer(page):
    header, types, *rows = (SAMPLES / "switches/cucm.csv").read_text().splitlines(keepends=True)
    months = {f"cdr-{number}.csv": "".join([header, types, *rows[number : number + 3]]) for number in (0, 2, 4)}
    sign_in(page, "carrier")
    follow(page, "File for Georgia")
    attach(page, "Evidence", "cucm.zip", archive(months))
    press(page, "Upload and study")
    sees(page, "Which end users are IP?")
    follow(page, "Map its columns")
    sees(page, "call detail from Cisco CUCM", "404-555-0101")
    expect(page.get_by_label("SEP* 31.7 minutes in 4 rows")).to_be_checked()
    page.locator("select[name=end_user]").select_option(label="11: origDeviceName")
    sees(page, "TANDEM-GW 86.7 minutes")
    page.locator("select[name=end_user]").select_option(label="12: destDeviceName")
    page.get_by_label("SEP* 31.7 minutes").check()
    sees(page, "600IP")
    press(page, "Save and read the file")
    sees(page, "2 rows repeated an earlier call", "Passed over: 3 rows of column types")
    press(page, "Use 40% as my PVUC")
    page.get_by_label("I am authorized").check()
    press(page, "Submit filing")
    sees(page, "Filing received", "Claimed: 40%. The files compute 40%")


def try_each_other_layout(browser, study):
    address = mapping_of(study)
    for layout in browser.get(address).context["other_layouts"]:
        page = browser.get(f"{address}?layout={layout.name}")
        assert page.context["layout"] is layout
        assert browser.post(f"{address}?layout={layout.name}", as_filled(page) | {"preview": ""}).status_code == 200


@pytest.mark.parametrize("name", [*NEED_NO_ANSWER, *ANSWERS])
def test_a_switchs_file_can_be_tried_as_each_other_layout(browser, upload, name):
    try_each_other_layout(browser, upload(sample(name)))


def test_a_plain_call_file_can_be_tried_as_each_other_layout(browser, upload):
    try_each_other_layout(browser, upload(calls(share=40, day="2026-08-05")))
