from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from factors.services import accounts
from factors.tests.crowd import clone_accounts, copy
from factors.tests.fixtures import file
from portal.hooks.reports import REPORTS
from portal.tests.fixtures import signed_in, text_of
from rating.models import Statement
from rating.services import disputes, figures
from rating.tests.fixtures import day, disputed, issue_all, rated, set_rate, usage
from verification.services import moves
from verification.tests.fixtures import clone_case, open_case

FORMULA = "=1+1 <b>&"


@pytest.fixture
def year(make_account, admin, at):
    """AAA files 40 twice in time. BBB files its first factor after the window, and is late in April."""
    first, second, _ = make_account(), make_account("BBB", name=FORMULA), make_account("CCC")
    file(first, 41), file(first, 40), at("2025-02-10 09:00"), file(second, 20), at("2025-04-20 09:00")
    accounts.grant_waiver(second, ends_on=date(2025, 4, 30), reason="Ill", by=admin), file(second, 21)
    set_rate(first.tariff, admin)
    rated(usage(day(3), "AAA,GA,2025-03-03,ls,1000,,,interstate", day(3, 10_000, acna="BBB")), admin), issue_all(admin)
    disputes.grant_credit(disputed(first.statements.first(), "50"), credit=Decimal(10), text="Goodwill", by=admin)
    rated(usage(day(4)), admin), issue_all(admin)
    moves.complete_audit(open_case(first, admin, "in_audit"), pvuc=30, method="Count", text="Lower", by=admin)
    open_case(second, admin)
    return first


def sheets(browser, name):
    book = load_workbook(BytesIO(browser.get(f"/reports/{name}.xlsx").content))
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    return {sheet.title: list(sheet.values)[1:] for sheet in book}


def test_billed_dollars_add_up_to_the_statements_by_month_class_and_carrier(year, staff):
    found = sheets(signed_in(staff), "billed")
    assert found["By month"] == [
        ("Feb", 0, 465, 2340, -10, 2795),
        ("Mar", 5, 0, 0, 0, 5),
        ("Total", 5, 465, 2340, -10, 2800),
    ]
    assert sum(Statement.objects.values_list("amount", flat=True)) == found["By class"][-1][1] == 2800
    assert [(row[0], row[-1]) for row in found["By carrier"][:2]] == [
        ("Carrier AAA (AAA)", 2615),
        (f"{FORMULA} (BBB)", 185),
    ]
    assert len(found["By month and account"]) == 3
    assert f"{FORMULA} (BBB) $0.00 $5.00 $180.00" in text_of(signed_in(staff).get("/reports/", follow=True))


def test_the_pvu_report_gives_the_minutes_moved_and_the_dollars_saved(year, staff):
    assert sheets(signed_in(staff), "moved-by-pvu")["By month"][0] == ("Feb", 210_000, 93_000, 44.3, 465, 1395)


def test_punctuality_counts_each_account_once_a_quarter(year, staff):
    assert sheets(signed_in(staff), "punctuality")["By quarter"] == [
        ("2025Q1", 3, 1, 0, 1, 1, 33),
        ("2025Q2", 3, 0, 1, 0, 2, 0),
    ]


def test_verifications_show_their_outcomes_and_dollars(year, staff):
    found = sheets(signed_in(staff), "verifications")
    assert [row[:2] for row in found["By outcome"]] == [("Audited", 1), ("Still open", 1), ("Total", 2)]
    rated(usage("AAA,GA,2025-03-04,ls,100000"), staff)
    # From 40 to 30 is 9 points of PVU, at $0.015 a minute.
    assert sheets(signed_in(staff), "verifications")["Each case"][0][3:] == ("Audited", 40, 30, 135)


def test_a_report_follows_each_change_and_refuses_a_year_that_is_none(year, staff, make_account):
    browser = signed_in(staff)
    assert "$2,800.00" in text_of(browser.get("/reports/billed/"))
    rated(usage(day(5, 1000, acna="BBB")), staff), issue_all(staff)
    assert "$2,818.50" in text_of(browser.get("/reports/billed/"))
    assert "2025Q2 3 0 1 0 2" in text_of(browser.get("/reports/punctuality/"))
    make_account("DDD")
    assert "2025Q2 4 0 1 0 3" in text_of(browser.get("/reports/punctuality/"))
    assert "nothing for 2024" in text_of(browser.get("/reports/billed/?year=2024"))
    assert {browser.get(f"/reports/billed/?year={text}").status_code for text in ("x", "99999", "0", "2026")} == {404}


def test_no_report_makes_more_queries_for_more_accounts(year, staff):
    def counts():
        found = []
        for report in REPORTS:
            with CaptureQueriesContext(connection) as queries:
                report.tables(2025, None)
            found.append(len(queries))
        return found

    before, statement = counts(), year.statements.first()
    clones = clone_accounts(year, 30)
    clone_case(year.cases.get(), clones)
    for clone in clones:
        (cloned,) = Statement.objects.bulk_create([copy(statement, account_id=clone.pk, draft=10**6 + clone.pk)])
        figures.add([cloned])
    assert counts() == before
    assert "The XLSX file has 12 more rows" in text_of(signed_in(staff).get("/reports/billed/"))
