import csv
import json
from datetime import date
from decimal import Decimal
from importlib import import_module
from io import BytesIO, StringIO

import openpyxl
import pytest
from django.core.management import call_command

from factors.queries.in_force import Timelines
from factors.services import billing_terms, drafts, pvut
from factors.tests.fixtures import drafted, file, filer
from portal import jobs
from portal.models import Code
from portal.tests.browser import attach, follow, press, sees, sign_in
from portal.tests.fixtures import hidden_fields, signed_in, table, text_of, text_of_pdf
from rating.models import Draft, Rate, Stake, Statement
from rating.tests.fixtures import issued, rated, set_rate, usage
from verification.tests.fixtures import open_case


@pytest.fixture
def account(make_account, admin, at):
    account = make_account(name="=Evil()")
    set_rate(account.tariff, admin)
    billing_terms.set_piu(account, value=70, starts_on=account.since, by=admin)
    file(account, 40)
    at("2025-04-05 09:00")
    return account


def test_each_format_of_a_statement_shows_the_working(account, admin):
    statement = issued(usage("AAA,GA,2025-02-10,ls,100001,,,unknown"), admin)
    browser, url = signed_in(filer(account)), f"/billing/statements/{statement.pk}"
    sheet = openpyxl.load_workbook(BytesIO(browser.get(f"{url}.xlsx").content)).active
    rows = list(csv.DictReader(StringIO(browser.get(f"{url}.csv").content.decode("utf-8-sig"))))
    assert [row["amount"] for row in rows] == ["350.00", "69.00", "324.00"]
    assert [cell.value for cell in sheet["L"][1:]] == [350, 69, 324]
    for text in (
        text_of(browser.get(f"{url}/")),
        text_of_pdf(browser.get(f"{url}.pdf").getvalue()),
        rows[1]["working"],
        sheet["M3"].value,
    ):
        for fact in (
            "100,001 × (100% − PIU 70%) × PVU 46% = 13,800.138",
            "40% + 10% × (100% − 40%) = 46% (E2.3.20(C)(3)(a))",
            f"Filing {account.filings.get().number}",
            "Intrastate $0.02, interstate $0.005. This takes the lower, $0.005 (E2.3.20(B))",
        ):
            assert fact in text


def test_staff_see_the_change_and_issue_only_what_they_reviewed(account, admin):
    issued(usage("AAA,GA,2025-01-10,ls,1000"), admin)
    rated(usage("AAA,GA,2025-02-10,ls,1000"), admin)
    browser = signed_in(admin)
    assert "$13.10 $18.50 −$5.40" in text_of(browser.get("/billing/drafts/"))
    page = browser.get("/billing/drafts/issue/")
    assert "S-" not in text_of(signed_in(filer(account)).get("/billing/?kind=adjustment"))
    rated(usage("AAA,GA,2025-03-10,ls,1000"), admin)
    browser.post("/billing/drafts/", hidden_fields(page)), jobs.run_waiting()
    assert (Statement.objects.count(), Draft.objects.get().period) == (2, date(2025, 3, 1))


def test_a_factors_worth_shows_on_review_to_the_default_on_the_case_and_in_the_ranking(account, make_account, admin):
    unfiled, larger = make_account("BBB"), make_account("CCC")
    file(larger, 10)
    rated(usage("AAA,GA,2025-03-10,ls,100000", "BBB,GA,2025-03-10,ls,100000", "CCC,GA,2025-03-10,ls,1000000"), admin)
    drafts.save(account, by=filer(account), pvuc="30"), drafted(account)
    assert "about $135.00 a month higher" in text_of(
        signed_in(filer(account)).get(f"/accounts/{account.pk}/file/review/")
    )
    assert "Each 10 points of PVUC would make the bill about $135.00 a month lower" in text_of(
        signed_in(filer(unfiled)).get("/")
    )
    ranking = list(csv.reader(StringIO(signed_in(admin).get("/cases/next/?export=csv").getvalue().decode())))
    assert [row[3] for row in ranking[1:]] == ["1350.00", "540.00"]
    assert "about $540.00 a month lower" in text_of(signed_in(admin).get(open_case(account, admin).get_absolute_url()))


def test_the_calculator_reproduces_the_tariffs_examples(account):
    page = lambda query: text_of(signed_in(filer(account)).get(f"/billing/calculator/?{query}"))  # noqa: E731
    assert "46% Minutes and facilities" in page("method=factor")
    assert all(fact in page("method=call-detail") for fact in ("= 36%", "46,500", "46% Facilities", "$2,782.50"))
    assert "“x” is not a number" in page("tdm=x")


def test_rates_come_by_form_or_by_a_file_that_is_applied_whole_or_not_at_all(account, admin):
    browser, url = signed_in(admin), f"/tariffs/{account.tariff_id}/rates/"
    form = {
        "element": "DS1 Transport",
        "unit": "month",
        "effective": "2020-01-01",
        "intrastate": "$100",
        "interstate": "150",
    }
    assert "$100.00, the intrastate" in text_of(browser.post(f"{url}new/", form, follow=True))

    def import_file(*rows):
        text = "Element;Unit;Direction;Effective;Intrastate;Interstate\n" + "\n".join(rows)
        preview = browser.post(f"{url}import/", {"file": table("r.csv", text)}).url
        jobs.run_waiting(), browser.post(preview), jobs.run_waiting(), browser.post(preview), jobs.run_waiting()
        return text_of(browser.get(preview))

    good = "ls;MOU;Terminating;13/5/2025;0,0029;,001"
    problems = import_file(
        good, "ls;month;;1/6/2025;1;1", "ls;minute;;1/1/2025;1;1", "x;minute;;1/6/2025;0,123456789;1"
    )
    assert all(
        cause in problems
        for cause in ("Line 3, column “Unit”", "mark it as a correction", "more than 8 decimal places")
    )
    assert Rate.objects.count() == 2
    assert "1 rate added" in import_file(good, "ls;minute;;2014-01-01;0,02;0,005")
    assert (Rate.objects.count(), str(Rate.objects.last().intrastate)) == (3, "0.00290000")


def test_the_feed_gives_what_is_in_force_and_what_changed_even_if_recorded_late(account, admin, at):
    Code.objects.bulk_create(
        Code(carrier=account.carrier, kind=kind, value=v) for kind, v in (("CIC", "0288"), ("OCN", "12AB"))
    )

    def feed(**query):
        return json.loads(signed_in(admin).get("/billing/feed/", {"format": "json", **query}).content)

    def changes(since):
        return [(row["day"], row["pvu_usage"]) for row in feed(since=since)["rows"]]

    (row,) = feed(on="2025-01-31")["rows"]
    assert (
        row.items() >= {"cics": ["0288"], "ocns": ["12AB"], "source": "default", "pvu_usage": "10", "piu": "70"}.items()
    )
    assert changes("2025-01-06") == [("2025-02-01", "46")]
    since = feed()["next_since"]
    pvut.set_pvut(account.tariff, value=20, starts_on=date(2025, 5, 1), by=admin)
    assert changes(since) == []
    billing_terms.set_contract(
        account, value=5, starts_on=date(2025, 3, 1), ends_on=date(2025, 3, 31), reference="A", by=admin
    )
    at("2025-05-01 09:00")
    assert changes(since) == [("2025-03-01", "5"), ("2025-04-01", "46"), ("2025-05-01", "52")]
    call_command("feed", "--on", "2025-02-01", stdout=(out := StringIO()))
    assert f"{account.pk},AAA,'=Evil(),GA,bellsouth-ga,,0288,12AB,2025-02-01,True,filing,40" in out.getvalue()
    assert "is not a day" in text_of(signed_in(admin).get("/billing/feed/?format=csv&since=soon"))


def test_a_usage_file_becomes_the_tariffs_example_on_the_carriers_statement(page):
    sign_in(page, "staff")
    page.goto("/billing/usage/")
    rows = ["local-switching,100000,,tdm", "local-switching,10500,,ip", "ds1-transport,10"]
    attach(page, "Usage file", "usage.csv", usage(*(f"ZPL,FL,2026-09-15,{row}" for row in rows)).read())
    press(page, "Check the file")
    press(page, "Rate into drafts")
    follow(page, "Review the drafts")
    follow(page, "Issue it")
    press(page, "Issue 1 statement")
    sees(page, "are issued")
    sign_in(page, "carrier")
    follow(page, "Billing")
    follow(page, "S-0")
    for line in page.locator("summary", has_text="Intrastate VoIP").all():
        line.click()
    shown = page.locator("main").inner_text()
    assert all(
        fact in shown
        for fact in ("100,000 × PVU 36% = 36,000", "10,500 × PVU 100% = 10,500", "10 × PVU 46% = 4.6", "$2,782.50")
    )


def test_the_first_releases_names_for_a_factors_worth_still_work(account, admin):
    rated(usage("AAA,GA,2025-03-10,ls,100000"), admin)
    worth, stake, day = import_module("rating.worth"), Stake.objects.get(), date(2025, 3, 10)
    now = Timelines([account], day, day).on(day, account)
    assert worth.at_stake([account]) == {account.pk: 540}
    assert worth.saving(stake=stake, old=now.pvu_with(Decimal(0), None), new=now.pvu) == 540
