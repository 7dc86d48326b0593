"""A statement as an accounts-payable clerk gets it, and its disputes."""

from decimal import Decimal
from io import BytesIO

import pytest
from pypdf import PdfReader

from factors.services import accounts
from factors.tests.fixtures import filer
from portal import jobs, notices
from portal.hooks import integrity
from portal.services import addresses, company, tokens
from portal.tests.fixtures import hidden_fields, pdf, signed_in, text_of, text_of_pdf
from rating.models import Dispute, Statement
from rating.rules.wording import element_title, short_quantity
from rating.tests.fixtures import disputed, issue_all, issued, set_rate, usage

MARKUP = "<b>Dock & Co</b> =1+1"


@pytest.fixture
def statement(account, admin, at):
    at("2025-03-02 09:00")
    company.describe_company(name="Test Telephone", address="1 Main St\nAtlanta", contact="ap@t.example", by=admin)
    addresses.set_address(account.carrier, address=f"{MARKUP}\nMacon", by=admin)
    accounts.edit_account(account, ban="GA-77", closed_on=None, by=admin)
    (
        set_rate(account.tariff, admin, "local-switching"),
        set_rate(account.tariff, admin, "ds1", "150", "100", unit="month"),
    )
    return issued(usage("AAA,GA,2025-02-03,local-switching,100000.123456", "AAA,GA,2025-02-03,ds1,2"), admin)


def test_the_page_and_the_pdfs_first_page_say_all_that_a_clerk_needs(statement, staff):
    browser = signed_in(staff)
    first_page = PdfReader(BytesIO(browser.get(f"/billing/statements/{statement.pk}.pdf").getvalue())).pages[0]
    for text in (text_of(browser.get(statement.get_absolute_url())), " ".join(first_page.extract_text().split())):
        for words in (
            *("1 Main St", MARKUP, "GA-77", f"Number {statement.number}", "Bill date March 2, 2025"),
            *("Due date April 1, 2025", "Questions ap@t.example", "until May 31, 2025", "Amount due $2,140.00"),
            *("Local switching", "DS1", "90,000.11 ", "$1,850.00", "$290.00", "The VoIP factor saved $160.00"),
        ):
            assert words in text
        assert text.count("Subtotal") == 2
        assert "local-switching" not in text
    assert "local-switching,originating,Other intrastate,90000.1111104" in text_of(
        browser.get(f"/billing/statements/{statement.pk}.csv")
    )


def test_an_issued_statement_keeps_its_addresses_and_account_number(statement, admin):
    url = f"/billing/statements/{statement.pk}.pdf"
    before = signed_in(admin).get(url).getvalue()
    addresses.set_address(statement.account.carrier, address="Moved", by=admin)
    accounts.edit_account(statement.account, ban="NEW", closed_on=None, by=admin)
    assert signed_in(admin).get(url).getvalue() == before


def test_earlier_statements_keep_their_amounts_open_and_join_the_figures(upgraded):
    jobs.run_waiting()
    browser = signed_in(upgraded.staff)
    for row in upgraded.backed_up("rating.statement"):
        statement = Statement.objects.get(pk=row["id"])
        figures = statement.figures
        assert figures.interstate + figures.voip + figures.intrastate == statement.amount == Decimal(row["amount"])
        assert "Bill date" in text_of_pdf(browser.get(f"/billing/statements/{statement.pk}.pdf").getvalue())
    assert list(integrity.problems()) == []


def test_titles_and_quantities_read_as_a_person_would_write_them():
    titles = [element_title(name) for name in ("local-switching", "ds1-transport", "ccl", "8yy-query", "end-of-day")]
    assert titles == ["Local switching", "DS1 transport", "CCL", "8YY query", "End of day"]
    assert short_quantity(Decimal("0.376912"), Decimal(100)) == Decimal("0.3769")


def test_a_dispute_of_a_line_is_previewed_credited_and_shown_everywhere(statement, staff, mailoutbox):
    carrier, browser = signed_in(filer(statement.account)), signed_in(staff)
    url = f"{statement.get_absolute_url()}dispute/"
    claim = {**hidden_fields(carrier.get(url)), "lines": [3], "reason": "rate", "text": MARKUP}
    refused = text_of(carrier.post(url, {**claim, "amount": "12,50"}))
    assert ("is not an amount" in refused, MARKUP in refused) == (True, True)
    for _ in range(2):
        carrier.post(url, {**claim, "amount": "$1,200.50", "attachments": pdf()})
    dispute = Dispute.objects.get()
    assert "Local switching. Other intrastate, originating: $1,800.00" in text_of(
        carrier.get(dispute.get_absolute_url())
    )
    for each in (carrier, browser):
        for page in ("/", statement.account.get_absolute_url(), statement.account.carrier.get_absolute_url()):
            assert dispute.number in text_of(each.get(page))
    token = tokens.create(staff, name="Test", scopes=["read"])
    (listed,) = browser.get("/api/v1/disputes?state=open", headers={"Authorization": f"Bearer {token}"}).json()["items"]
    assert (listed["amount"], listed["answer_due"], listed["lines"]) == ("1200.50", "2025-05-01", [3])
    notices.send_mail()
    (mail,) = [mail for mail in mailoutbox if mail.to == [staff.email]]
    assert (MARKUP in mail.body, "<b>" in mail.alternatives[0].content) == (True, False)

    url, answer = f"{dispute.get_absolute_url()}answer/", {"answer": "credit", "credit": "40", "text": "Agreed"}
    preview = browser.post(url, answer)
    assert "from $2,140.00 to $2,100.00" in text_of(preview)
    assert "to $2,090.00" in text_of(browser.post(url, {**answer, **hidden_fields(preview), "credit": "50"}))
    for _ in range(2):
        browser.post(url, {**answer, **hidden_fields(preview)}, follow=True)
    issue_all(staff)
    adjustment = Statement.objects.get(version=2)
    assert f"Credits Dispute {dispute.number} −$40.00" in text_of(carrier.get(adjustment.get_absolute_url()))
    assert f"{dispute.number},,Credit,1,credit,-40,-40.00" in text_of(
        carrier.get(f"/billing/statements/{adjustment.pk}.csv")
    )
    assert f"It is a line of {adjustment}" in text_of(carrier.get(dispute.get_absolute_url()))
    assert dispute.number not in text_of(browser.get("/"))


def test_a_carriers_lists_hold_its_own_rows_alone(statement, staff, make_account):
    other = make_account("BBB", name="Like AAA").carrier
    number = disputed(statement, "1").number
    browser = signed_in(staff)
    assert number in text_of(browser.get(f"/billing/disputes/?carrier={statement.account.carrier_id}"))
    assert number not in text_of(browser.get(f"/billing/disputes/?carrier={other.pk}"))
