"""What staff see before they rate, withdraw or issue. Here 100,000 minutes cost $1,850."""

import csv
from datetime import date
from io import StringIO

import pytest

from factors.services import accounts, enrolment
from factors.tests.fixtures import file, filer
from portal import jobs
from portal.hooks import sweep
from portal.services import carriers, tokens
from portal.tests.fixtures import hidden_fields, signed_in, text_of, text_of_pdf
from rating.models import Batch, Stake, Statement
from rating.services import batches, feed
from rating.tests.fixtures import checked, drafted_amounts, issue_all, issued, rated, set_rate, usage
from verification.tests.fixtures import open_case


@pytest.fixture
def account(account, admin, at):
    set_rate(account.tariff, admin)
    at("2025-03-05 09:00")
    return account


@pytest.fixture
def browser(account, admin):
    return signed_in(admin)


def row(day, minutes=100_000, acna="AAA"):
    return f"{acna},GA,2025-{day},ls,{minutes}"


def settled(browser, url):
    """The page once its jobs are done."""
    jobs.run_waiting(), browser.get(url), jobs.run_waiting()
    return browser.get(url)


def test_the_preview_shows_what_is_overlapped_and_each_period_under_either_choice(account, admin, browser):
    rated(usage(row("01-10", 250_000)), admin)
    earlier = rated(usage(row("02-03"), row("02-04")), admin)
    url = browser.post("/billing/usage/", {"file": usage(row("02-03"), row("02-04"), row("02-05"))}).url
    page = settled(browser, url)
    for words in (
        f"{earlier}: ls on 2 days from February 3, 2025 to February 4, 2025, for 1 account.",
        "If it replaces Charges change by +$1,850.00",
        "If it adds Charges change by +$5,550.00",
        "$4,625.00 $3,700.00 $5,550.00 $9,250.00 Up by half or more",
    ):
        assert words in text_of(page)
    assert "$9,250.00" not in text_of(browser.get(url, {"q": "nobody"}))
    assert ",4625.00,3700.00,5550.00,9250.00," in browser.get(url, {"export": "csv"}).getvalue().decode()
    assert "Choose whether it replaces" in text_of(browser.post(url, {**hidden_fields(page), "do": "apply"}))
    browser.post(url, {**hidden_fields(page), "do": "apply", "overlap": "replace"})
    assert drafted_amounts() == ["4625.00", "5550.00"]


@pytest.mark.parametrize(("minutes", "is_marked"), [(149_999, False), (150_000, True)])
def test_a_period_that_is_half_as_much_again_as_the_last_is_marked(account, admin, browser, minutes, is_marked):
    batch = checked(usage(row("01-10"), row("02-10", minutes)), admin)
    assert ("Up by half or more" in text_of(browser.get(batch.get_absolute_url()))) == is_marked


def test_a_replacement_and_a_withdrawal_each_show_their_credits_first(account, admin, browser):
    original = rated(usage(row("01-10"), row("02-03", 1_000_000)), admin)
    issue_all(admin)
    page = settled(browser, browser.post(original.get_absolute_url(), {"file": usage(row("02-03"))}).url)
    assert "It drafts 2 credits against issued statements, for $18,500.00" in text_of(page)
    assert "Credit of $16,650.00" in text_of(page)

    url = f"{original.get_absolute_url()}withdraw/"
    stale = settled(browser, url)
    assert "It drafts 2 credits against issued statements, for $20,350.00" in text_of(stale)
    rated(usage(row("02-20")), admin)
    refused = browser.post(url, {**hidden_fields(stale), "reason": "Wrong switch"})
    page = settled(browser, refused.url)
    assert ("Wrong switch" in text_of(page), Batch.objects.get(pk=original.pk).stands) == (True, True)
    browser.post(url, {**hidden_fields(page), "reason": "Wrong switch"})
    assert drafted_amounts() == ["-1850.00", "-16650.00"]
    assert "cannot be rated. Discard it" in text_of(
        settled(browser, Batch.objects.get(replaces=original).get_absolute_url())
    )


def test_the_page_asks_about_an_inventory_and_the_answer_can_be_changed(account, admin, browser):
    set_rate(account.tariff, admin, "ds1", "150", "100", unit="month")
    url = checked(usage(*(f"AAA,GA,2025-02-0{day},ds1,2" for day in (1, 2, 3))), admin).get_absolute_url()
    assert "Is it a daily inventory?" in text_of(browser.get(url))
    browser.post(url, {"do": "decide", "inventory": "add"})
    browser.post(url, {**hidden_fields(settled(browser, url)), "do": "apply"})
    assert drafted_amounts() == ["870.00"]
    assert "It counts once" in text_of(settled(browser, f"{url}decide/"))
    browser.post(url, {"do": "decide", "inventory": "once"})
    assert drafted_amounts() == ["290.00"]


def test_issuing_all_first_shows_how_many_how_much_and_the_largest_changes(account, make_account, admin, browser):
    make_account("BBB")
    january = rated(usage(row("01-10")), admin)
    rated(usage(row("01-10", acna="BBB")), admin)
    issue_all(admin)
    rated(usage(row("01-10", 90_000)), admin, replaces=january)
    rated(usage(row("02-10", 300_000, "BBB")), admin)
    page = text_of(browser.get("/billing/drafts/issue/"))
    assert "Issue 2 statements for $5,365.00" in page
    assert "Credits among them 1, for $185.00" in page
    assert page.index("+$3,700.00 against the period before") < page.index("−$185.00 against what was issued for it")
    assert "Issue 1 statement for $5,550.00" in text_of(browser.get("/billing/drafts/issue/?q=BBB"))
    assert Statement.objects.count() == 2


def test_the_home_page_lists_each_account_whose_last_closed_period_is_not_billed(account, make_account, admin, browser):
    make_account("BBB"), make_account("CCC", bill_day=15), make_account("NEW", since="2025-03-01")
    accounts.edit_account(make_account("OLD"), ban="", closed_on=date(2025, 1, 31), by=admin)
    batch = rated(usage(row("02-10")), admin)
    issue_all(admin)
    rated(usage(row("02-10", acna="BBB"), row("02-20", acna="CCC")), admin)

    def listed():
        rows = csv.reader(StringIO(browser.get("/billing/not-billed/?export=csv").getvalue().decode()))
        return [(carrier[-4:-1], period, lacks) for carrier, _, period, lacks in list(rows)[1:]]

    assert listed() == [("BBB", "2025-02-01", "A statement"), ("CCC", "2025-01-15", "Usage")]
    assert "(CCC) in Georgia From January 15, 2025 No usage" in text_of(browser.get("/"))
    batches.withdraw(batch, reason="Wrong", by=admin)
    assert listed()[0] == ("AAA", "2025-02-01", "Usage")


@pytest.mark.parametrize(("day", "warns"), [("02-09", True), ("02-10", False), ("02-20", False), ("02-21", True)])
def test_usage_on_a_day_out_of_service_draws_a_warning(account, make_account, admin, day, warns):
    accounts.edit_account(make_account("BBB", since="2025-02-10"), ban="", closed_on=date(2025, 2, 20), by=admin)
    notes = checked(usage(row("02-15", acna="BBB"), row(day, acna="BBB")), admin).preview["notes"]
    assert any("not in service: Carrier BBB (BBB) in Georgia, first on February" in note for note in notes) == warns


def test_a_credit_reads_as_one_in_every_form_and_the_api_gives_its_differences(account, admin):
    first = issued(usage(row("02-03")), admin)
    batches.withdraw(Batch.objects.get(), reason="Wrong", by=admin), jobs.run_waiting(), issue_all(admin)
    credit, user = Statement.objects.last(), filer(account)
    browser, url = signed_in(user), f"/billing/statements/{credit.pk}"
    for text in (text_of(browser.get(f"{url}/")), text_of_pdf(browser.get(f"{url}.pdf").getvalue())):
        assert "−$1,850.00, a credit to the carrier" in text
    assert "a credit to you" in user.notices.first().body
    rows = csv.DictReader(StringIO(browser.get(f"{url}.csv").content.decode("utf-8-sig")))
    token = {"Authorization": f"Bearer {tokens.create(user, name='Test', scopes=['read'])}"}
    given = browser.get(f"/api/v1/statements/{credit.pk}", headers=token).json()
    assert (
        [line["amount"] for line in given["differences"]] == [each["amount"] for each in rows] == ["-1800.00", "-50.00"]
    )
    assert (given["lines"], given["differences"][0]["quantity"]) == ([], "-90000")
    assert browser.get(f"/api/v1/statements/{first.pk}", headers=token).json()["differences"] == []


def test_the_feed_of_changes_follows_a_code_that_moved(account, make_account, admin, at):
    other = make_account("BBB")
    carriers.edit_carrier(account.carrier, name="Old owner", cics=["0288"], ocns=[], quota_mb=None, by=admin)
    accounts.edit_account(account, ban="", closed_on=date(2025, 1, 31), by=admin)
    at("2025-03-10 09:00")

    def changes():
        return [(each.acna, each.cics) for each in feed.rows(list(feed.accounts()), on=None, since="2025-03-09")]

    assert changes() == []
    carriers.edit_carrier(account.carrier, name="Old owner", cics=[], ocns=[], quota_mb=None, by=admin)
    enrolment.enrol([enrolment.Entry("BBB", "Carrier BBB", other.tariff, other.since, cics=["0288"])], by=admin)
    assert changes() == [("AAA", []), ("BBB", ["0288"])]


def month(number, days):
    return usage(*(row(f"{number:02}-{day:02}", 10_000) for day in days), name=f"{number}.csv")


def test_a_factors_worth_is_measured_on_a_whole_period_and_a_part_is_not_called_a_month(account, admin):
    def worth():
        jobs.run_waiting()
        return text_of(signed_in(filer(account)).get("/"))

    rated(month(3, [1, 2]), admin)
    assert "about $27.00 lower, on the usage rated so far, which is only a part of March 1" in worth()
    rated(month(2, [1, 2, 3]), admin)
    assert "only a part of March 1" in worth()
    january = rated(month(1, range(1, 32)), admin)
    rated(month(3, [3]), admin)
    assert "about $418.50 a month lower, on the usage of January 1" in worth()
    batches.withdraw(january, reason="Wrong", by=admin)
    assert "about $40.50 lower" in worth()


def test_the_home_page_leaves_many_outdated_stakes_to_the_sweep(account, admin, browser, monkeypatch):
    monkeypatch.setattr("rating.queries.stakes._MOST_PRICED_BY_A_PAGE", 0)
    rated(usage(row("02-10")), admin), file(account, 40)
    page = text_of(browser.get("/"))
    assert ("being worked out again" in page, "off a month's bills" in page) == (True, False)
    sweep.run()
    assert "take $540.00 off" in text_of(browser.get("/"))


def test_every_page_gives_the_same_dollars_at_stake(account, admin, browser):
    rated(usage(row("02-10")), admin)
    assert Stake.objects.get().dollars == 0
    file(account, 40)
    assert "take $540.00 off" in text_of(browser.get("/"))
    assert "$540.00" in text_of(browser.get("/cases/next/"))
    assert "$540.00 a month" in text_of(browser.get(open_case(account, admin).get_absolute_url()))
