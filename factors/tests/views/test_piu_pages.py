from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from factors.models import Draft, Filing, Study
from factors.services import drafts
from factors.tests.fixtures import drafted, filer
from portal import jobs, notices
from portal.tests.fixtures import pdf, signed_in, table, text_of

CALLS = """start,calling_number,called_number,seconds,end_user
2024-11-05 09:00:00,4045550101,9125550102,50,IP
2024-11-05 09:01:00,4045550101,9125550102,125,TDM
2024-11-05 09:02:00,4045550101,2125550102,25,TDM
"""


def review(browser, account, **typed):
    answers = {"pvuc": "40", "basis": "other", "evidence": pdf(), "review": "", **typed}
    return browser.post(f"/accounts/{account.pk}/file/", answers, follow=True)


def submit(browser, page):
    answers = {"key": page.context["draft"].key, "seen": page.context["seen"], "attested": "on"}
    return browser.post(page.request["PATH_INFO"], answers, follow=True)


def test_a_piu_goes_from_the_form_to_the_receipt_the_mail_and_the_chart(make_account, staff, mailoutbox):
    account = make_account(carriers_file_piu=True, default_piu=50)
    browser = signed_in(filer(account))
    assert "PIU must be a whole number" in text_of(review(browser, account, piu="20.5"))
    assert "Not stated, so it stays 50%" in text_of(review(browser, account, piu=""))
    stale = review(browser, account, piu="21")
    page = review(browser, account, piu="20")
    assert "20% from February 1, 2025 (now 50%)" in text_of(page)
    assert "draft changed" in text_of(submit(browser, stale))
    assert "20%, from February 1, 2025" in text_of(submit(browser, page))
    notices.send_mail()
    assert "(PIU) of 20%, which takes effect on February 1, 2025" in mailoutbox[-1].body
    history = browser.get(account.get_absolute_url())
    assert "PIU" in [line.label for line in history.context["chart"].lines]
    assert "(PIU) 20% from February 1, 2025" in text_of(history)
    assert "PIU moved from 50% to 20%" in text_of(signed_in(staff).get("/board/flags/"))


def test_with_the_setting_off_no_page_asks_for_a_piu_and_a_leftover_one_is_dropped(account, staff):
    browser = signed_in(filer(account))
    drafts.save(account, by=filer(account), piu="20")
    assert "piu" not in browser.get(f"/accounts/{account.pk}/file/").context["form"].fields
    receipt = submit(browser, review(browser, account))
    assert (Filing.objects.get().piu, [label for label, _ in receipt.context["facts"] if "PIU" in label]) == (None, [])
    sheet = load_workbook(BytesIO(browser.get("/filings/bulk/factors.xlsx").getvalue())).active
    assert "piu" not in next(sheet.values)
    browser.post("/filings/bulk/", {"file": table("f.csv", "acna,state,pvuc,piu\nAAA,GA,41,20\n")})
    assert Draft.objects.values_list("pvuc", "piu").get() == ("41", "")


def test_the_workbook_takes_a_piu_for_the_states_that_do(make_account):
    account, _ = make_account(carriers_file_piu=True), make_account(preset="att-sd")
    browser = signed_in(filer(account))
    rows = "acna,state,pvuc,piu\nAAA,GA,41,20\nAAA,SD,41,{}\n"
    assert "takes no PIU" in text_of(browser.post("/filings/bulk/", {"file": table("f.csv", rows.format(30))}))
    page = browser.post("/filings/bulk/", {"file": table("f.csv", rows.format(""))}, follow=True)
    assert "PIU: 20% from February 1, 2025" in text_of(page)
    workbook = browser.get("/filings/bulk/factors.xlsx").getvalue()
    Draft.objects.all().delete()
    browser.post("/filings/bulk/", {"file": SimpleUploadedFile("f.xlsx", workbook)})
    assert dict(Draft.objects.values_list("account__tariff__state", "piu")) == {"GA": "20", "SD": ""}


@pytest.mark.parametrize("is_on", [True, False])
def test_a_study_shows_the_piu_of_its_calls_where_carriers_file_one(make_account, is_on):
    account = make_account(carriers_file_piu=is_on)
    drafted(account), drafts.save_with_files([account], [table("calls.csv", CALLS)], by=filer(account))
    jobs.run_waiting()
    study, browser = Study.objects.get(), signed_in(filer(account))
    assert study.piu == 13
    assert ("25 seconds between two states" in text_of(browser.get(study.get_absolute_url()))) == is_on
    assert ("(PIU) of 13%" in text_of(browser.get(f"/accounts/{account.pk}/file/"))) == is_on
    del study.result["interstate"]
    assert study.piu is None
