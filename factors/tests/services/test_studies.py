"""Studies in the portal: drafts, filings, cases and PVUT."""

import re
from unittest import mock

import pytest

from factors.models import Draft, Study
from factors.services import studies, study_job
from factors.tests.fixtures import calls, file, filer
from portal import jobs
from portal.models import Job, Notice, TrailEntry
from portal.tests.browser import attach, follow, press, sees, sign_in
from portal.tests.cluster import kill
from portal.tests.fixtures import pdf, signed_in, table, text_of
from portal.tests.processes import wait_until
from verification.services import papers
from verification.tests.fixtures import open_case

UNKNOWN = (
    "Setup,Leg A,Leg B,Talk,Trunk\n11/5/2024,4045550101,9125550102,{},sip-east\n11/5/2024,4045550101,9125550102,3,pri\n"
)


@pytest.fixture
def browser(account):
    return signed_in(filer(account))


def upload(browser, account, *files):
    browser.post(f"/accounts/{account.pk}/file/", {"evidence": files})
    jobs.run_waiting()
    return text_of(browser.get(f"/accounts/{account.pk}/file/"))


def test_a_drafts_study_follows_its_files_and_one_click_takes_the_factor(browser, account):
    assert "compute 20% for 2024Q4" in upload(browser, account, calls(20), pdf())
    stale = Study.objects.get()
    assert "compute 40%" in upload(browser, account, calls(60, "december.csv"), calls(20, "again.csv"))
    url = f"/accounts/{account.pk}/file/"
    assert "files have changed" in text_of(browser.post(url, {"use_study": stale.pk}))
    assert "Review your filing" in text_of(browser.post(url, {"use_study": Study.objects.last().pk}, follow=True))
    assert (Draft.objects.get().pvuc, Draft.objects.get().basis) == ("40", "call-detail")


def test_a_draft_made_before_its_window_studies_the_quarter_that_it_will_cover(browser, account, at):
    file(account, 40)
    at("2025-03-31 09:00")
    assert "compute 20% for 2025Q1" in upload(signed_in(filer(account)), account, calls(20, day="2025-02-01"))


@pytest.mark.parametrize(("claimed", "flagged"), [(49, False), (50, True)])
def test_a_study_that_ends_after_the_filing_still_flags_a_gap(account, staff, claimed, flagged):
    filing = file(account, claimed, files=[calls(40)])
    assert Job.objects.get().is_active
    jobs.run_waiting()
    browser = signed_in(staff)
    assert f"Claimed: {claimed}%. The files compute 40%" in text_of(browser.get(filing.get_absolute_url()))
    assert f"{flagged:d} Flagged" in text_of(browser.get("/board/"))
    assert f"Filed {claimed}%, but its evidence computes 40%" in text_of(browser.get("/cases/next/"))


def test_an_unknown_layout_is_mapped_once_for_its_carrier(browser, account, make_account):
    assert "Map its columns" in upload(browser, account, table("a.csv", UNKNOWN.format(1)))
    study = Study.objects.get()
    url = f"/studies/{study.pk}/columns/{study.files.get().pk}/"
    assert "sip-east" in text_of(browser.get(url))
    columns = {"start": 0, "calling_number": 1, "called_number": 2, "length": 3, "end_user": 4}
    answers = {**columns, "amounts_in": "minutes", "ip_values": "x'(, SIP-*", "has_header": "on"}
    assert "gives the called number already" in text_of(browser.post(url, answers | {"length": 2}))
    browser.post(url, answers)
    assert "compute 67%" in upload(browser, account, table("b.csv", UNKNOWN.format(5)))
    assert Study.objects.last().result["total"] == "540"
    other = make_account("BBB")
    assert "Map its columns" in upload(signed_in(filer(other)), other, table("a.csv", UNKNOWN.format(1)))


def test_a_cic_that_changed_hands_counts_only_on_the_carriers_days(browser, account):
    account.carrier.codes.create(kind="CIC", value="0288", ends_on="2024-11-05")
    rows = "2024-11-05,4045550101,9125550102,60,IP,288\n2024-11-06,4045550101,9125550102,60,TDM,288\n"
    assert "compute 100%" in upload(browser, account, table("a.csv", f"start,from,to,seconds,end_user,cic\n{rows}"))


def test_the_user_says_which_direction_a_file_holds(browser, account):
    upload(browser, account, calls(20))
    study = Study.objects.get()
    browser.post(f"/studies/{study.pk}/again/", {str(study.files.get().pk): "terminating"})
    assert "Other traffic" in upload(browser, account)


def test_staff_study_a_cases_records_in_private_and_take_it_into_the_finding(browser, account, staff):
    file(account, 60)
    case, company = open_case(account, staff, "in_audit"), signed_in(staff)
    records = papers.keep(case, calls(35), by=filer(account))
    papers.add_files(case, [records], by=filer(account))
    study = company.post(f"/cases/{case.pk}/study/", {"files": records.pk, "quarter": "2024Q4"}).url
    jobs.run_waiting()
    link = re.search(r'href="([^"]+)">Take 35%', company.get(case.get_absolute_url()).content.decode())[1]
    form = company.get(link.replace("&amp;", "&")).context["form"]
    assert (form["pvuc"].value(), records.sha256 in form["method"].value()) == ("35", True)
    assert browser.get(study).status_code == 404
    assert "35%" not in text_of(browser.get(case.get_absolute_url()))


def test_the_companys_own_calls_give_its_pvut(account, staff):
    company, asked = signed_in(staff), {"quarter": "2024Q4", "direction": "originating"}
    study = company.post(f"/tariffs/{account.tariff_id}/study/", {"tables": calls(12.25), **asked}).url
    jobs.run_waiting()
    assert "Set PVUT to 12.25%" in text_of(company.get(study))


def test_a_loaded_report_changes_new_studies_and_a_repeat_keeps_the_old_table(account, admin):
    file(account, 40, files=[calls(40)])
    report = table("npa.csv", "File Date,11/26/2025\nNPA_ID,LOCATION,IN_SERVICE\n404,FL,Y\n912,AL,N\n")
    assert "NANPA report of 11/26/2025" in text_of(
        signed_in(admin).post("/admin/area-codes/", {"file": report}, follow=True)
    )
    first = Study.objects.get()
    studies.repeat(first, by=admin), studies.again(first, by=filer(account))
    jobs.run_waiting()
    first, repeated, anew = Study.objects.all()
    assert (repeated.result, repeated.factor) == (first.result, 40)
    assert (anew.result["outcomes"]["not_intrastate"], anew.filing_id is not None) == (2, True)


def test_rejected_lines_download_as_text_and_no_number_reaches_a_log_or_notice(browser, account, caplog):
    bad = table("a.csv", "start,from,to,seconds,end_user\n=4045550101\0" + ",1" * 200 + "\n=4045550101,1,2,3,IP\n")
    upload(browser, account, bad)
    assert (
        "a.csv,3,start,'=4045550101," in browser.get(f"/studies/{Study.objects.get().pk}/rejected.csv").content.decode()
    )
    with mock.patch.object(study_job.engine, "study", side_effect=ValueError("row 4045550101")):
        assert "fault on our side" in upload(browser, account, calls(1, "b.csv"))
    assert file(account, 40, files=[calls(40)]).number
    assert "ValueError" in caplog.text
    assert "4045550101" not in f"{caplog.text} {list(Notice.objects.values())} {list(TrailEntry.objects.values())}"


def test_a_study_whose_worker_is_killed_is_picked_up_again(cluster, account):
    header, rows = calls(40).read().decode().split("\n", 1)
    file(account, 40, files=[table("large.csv", f"{header}\n{rows * 400_000}unreadable\n")])
    cluster.worker("timers"), cluster.beat()
    worker = cluster.worker("jobs")
    wait_until(Job.objects.filter(state="running").exists, "the job is running")
    kill(worker)
    cluster.worker("jobs")
    wait_until(Job.objects.filter(state="done").exists, "the job is done")
    assert (Study.objects.get().factor, Job.objects.get().tries) == (40, 2)


def test_a_carrier_goes_from_upload_to_a_filed_factor(page):
    sign_in(page, "carrier")
    follow(page, "File for Georgia")
    header, rows = (
        page.request.get(page.get_by_role("link", name="call detail").last.get_attribute("href")).body().split(b"\n", 1)
    )
    # Large enough to go with a progress bar.
    attach(page, "Evidence", "calls.csv", header + b"\n" + rows * 20)
    press(page, "Upload and study")
    sees(page, "The files compute 40% for 2026Q3")
    follow(page, "See the study")
    sees(page, "IP share by week", "All rows60,000", "Download the 100 rejected lines")
    press(page, "Use 40% as my PVUC")
    page.get_by_label("I am authorized").check()
    press(page, "Submit filing")
    sees(page, "Filing received", "Claimed: 40%. The files compute 40%", "= 46%")
