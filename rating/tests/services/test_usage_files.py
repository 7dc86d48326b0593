"""What usage and rate files mean: each is read rightly, asked about, or refused with its cause."""

from datetime import date
from decimal import Decimal
from io import StringIO
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from factors.tests.fixtures import file
from portal import jobs
from portal.tests.fixtures import as_filled, signed_in, table, text_of
from portal.tests.spreadsheets import archive
from rating.models import Batch, Draft, Rate
from rating.tests.fixtures import checked, rated, set_rate

SAMPLES = Path(__file__).parent.parent / "samples"
HEADER = "acna,state,date,element,quantity"
AMOUNTS = {
    "usage-reference.csv": "412.00",
    "usage-call-direction.csv": "412.00",
    "usage-totals-row.csv": "412.00",
    "usage-qty-and-mou.csv": "655.00",
    "usage-unit-seconds.csv": "655.00",
    "usage-second-sheet.xlsx": "655.00",
    "usage-month-name.csv": "655.00",
    "usage-utc-evening.csv": "655.00",
}
REFUSALS = {
    "usage-error-cell.xlsx": "Line 3, column “jurisdiction”: “#N/A” is a spreadsheet's error",
    "usage-mddyy.csv": "“70126” could be a month, a day and a year without their marks",
}


@pytest.fixture(autouse=True)
def tariff(make_account, admin, at):
    at("2026-04-02 09:00")
    for acna in ("AAA", "BBB"):
        account = make_account(acna, since="2026-04-01")
        file(account, 40)
    set_rate(account.tariff, admin, "local-switching")
    set_rate(account.tariff, admin, "ds1", "100", "100", unit="month")
    at("2026-09-02 09:00")
    return account.tariff


def amount(text, staff):
    batch = checked(table("usage.csv", text), staff)
    return batch.problems or Decimal(batch.preview["amount"])


@pytest.mark.parametrize("name", AMOUNTS)
def test_a_sample_is_billed_rightly_by_page_and_by_command(staff, name):
    browser = signed_in(staff)
    address = browser.post("/billing/usage/", {"file": SimpleUploadedFile(name, (SAMPLES / name).read_bytes())}).url
    jobs.run_waiting()
    page = text_of(browser.get(address))
    assert (f"${AMOUNTS[name]}" in page, f"How “{name}” was read" in page) == (True, True)
    call_command("rate", SAMPLES / name, stdout=(out := StringIO()))
    assert ("was read as a usage file" in out.getvalue(), f"${AMOUNTS[name]}" in out.getvalue()) == (True, True)
    assert {draft.period for draft in Draft.objects.all()} == {date(2026, 7, 1)}
    assert Batch.objects.last().preview["rows"] == 5


@pytest.mark.parametrize("name", REFUSALS)
def test_a_sample_is_refused_with_its_cause(name):
    with pytest.raises(CommandError, match=REFUSALS[name]):
        call_command("rate", SAMPLES / name)


def test_each_default_is_named(staff):
    page = text_of(
        signed_in(staff).get(checked(table("u.csv", f"{HEADER}\nAAA,GA,7/1/26,ds1,1"), staff).get_absolute_url())
    )
    for default in ("all usage is originating", "all usage is TDM", "all usage is intrastate", "the tariff's zone"):
        assert default in page


def test_a_monthly_element_takes_its_count_and_no_unit_of_time(staff):
    rows = "AAA,GA,7/1/26,local-switching,25,{}\nAAA,GA,7/1/26,ds1,2,0\n"
    assert amount("acna,state,date,element,Qty,MOU\n" + rows.format(10_000), staff) == 331
    assert amount("acna,state,date,element,Qty,Seconds\n" + rows.format(600_000), staff) == 331
    assert "is a length of time" in amount(f"{HEADER},unit\nAAA,GA,7/1/26,ds1,2,seconds\n", staff)[0]


def test_a_month_alone_is_the_period_that_begins_in_it(make_account, staff):
    make_account("CCC", since="2026-04-01", bill_day=15)
    rated(table("u.csv", f"{HEADER}\nCCC,GA,2026-07,ds1,1\n"), staff)
    assert Draft.objects.get().period == date(2026, 7, 15)


def test_each_file_of_a_zip_keeps_its_own_separator_and_order_of_dates(staff):
    parts = {
        "a.csv": f"{HEADER}\nAAA,GA,7/13/2026,ds1,1.5\n",
        "b.csv": f"{HEADER}\nAAA,GA,14/7/2026,ds1,2".replace(",", ";") + ",5",
    }
    rated(SimpleUploadedFile("u.zip", archive(parts)), staff)
    assert (Draft.objects.get().period, Draft.objects.get().total) == (date(2026, 7, 1), 400)


def test_a_column_that_seems_to_fit_is_asked_about_and_the_answer_is_kept(staff, tmp_path):
    text = f"{HEADER},Class\nAAA,GA,2026-07-0{{}},local-switching,10000,interstate\n"
    (tmp_path / "u.csv").write_text(text.format(1))
    with pytest.raises(
        CommandError, match=r"(?s)Does the column “Class” give the jurisdiction.*--column jurisdiction="
    ):
        call_command("rate", tmp_path / "u.csv")
    call_command("rate", tmp_path / "u.csv", "--column", "jurisdiction=Class", "--preview", stdout=(out := StringIO()))
    assert "$50.00" in out.getvalue()
    batch, browser = checked(table("v.csv", text.format(2)), staff), signed_in(staff)
    assert "Map its columns" in text_of(browser.get(batch.get_absolute_url()))
    url = f"/billing/usage/{batch.pk}/columns/"
    browser.post(url, as_filled(browser.get(url)))
    jobs.run_waiting()
    assert Batch.objects.get(pk=batch.pk).preview["amount"] == "50.00"
    assert amount(text.format(3), staff) == 50


@pytest.mark.parametrize("column", ["VoIP,Y", "3rd Party,Y", "LATA Type,IntraLATA", "Billed MOU,90", "Seconds,6000"])
def test_no_default_stands_in_for_a_column_that_the_file_seems_to_have(staff, column):
    name, value = column.split(",")
    [question] = amount(f"{HEADER},{name}\nAAA,GA,7/1/26,local-switching,100,{value}\n", staff)
    assert f"“{name}”" in question


def test_a_rated_file_that_was_misread_is_replaced_by_its_new_reading(staff):
    batch, browser = rated(table("u.csv", f"{HEADER}\nAAA,GA,7/1/26,local-switching,600000\n"), staff), signed_in(staff)
    url = f"/billing/usage/{batch.pk}/columns/"
    new = browser.post(url, as_filled(browser.get(url)) | {"amounts_in": "seconds"}).url
    jobs.run_waiting()
    browser.post(new, {"do": "apply"})
    jobs.run_waiting()
    assert (Draft.objects.get().total, Batch.objects.get(pk=batch.pk).state) == (131, "replaced")


def test_rates_in_cents_and_under_other_names_are_read_as_meant(tariff, admin):
    text = "Rate Element,Unit,Call Direction,Effective Date,Intrastate (cents),Interstate (cents)\n"
    text += "tandem,minute,Terminating,2026-10-01,0.29,0.1\n"
    browser = signed_in(admin)
    address = browser.post(f"/tariffs/{tariff.pk}/rates/import/", {"file": table("r.csv", text)}).url
    jobs.run_waiting()
    browser.post(address)
    jobs.run_waiting()
    rate = Rate.objects.get(element="tandem")
    assert (rate.direction, rate.intrastate) == ("terminating", Decimal("0.0029"))
