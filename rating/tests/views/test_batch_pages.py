"""A batch's page and the drafts say what happened, why, and where to go. Here 100,000 minutes cost $1,850."""

import pytest

from portal import jobs
from portal.tests.fixtures import hidden_fields, signed_in, text_of
from rating.models import Draft
from rating.tests.fixtures import checked, day, drafted_amounts, facilities, issue_all, rated, set_rate, usage

JANUARY = "AAA,GA,2025-01-10,ls,100000"


@pytest.fixture
def browser(account, admin, at):
    set_rate(account.tariff, admin)
    set_rate(account.tariff, admin, "ds1", "150", "100", unit="month")
    at("2025-03-05 09:00")
    return signed_in(admin)


def opened(browser, batch, below=""):
    url = batch.get_absolute_url() + below
    jobs.run_waiting(), browser.get(url), jobs.run_waiting()
    return browser.get(url)


def test_replacing_a_file_that_replaced_rows_says_that_they_come_back(browser, admin):
    first = rated(usage(day(3), day(4)), admin)
    second = rated(usage(day(3, 5), day(4, 5)), admin, overlap="replace")
    assert f"{second} replaces rows of this file: ls on 2 days" in text_of(opened(browser, first))
    page = opened(browser, checked(usage(day(3, 7)), admin, replaces=second))
    assert f"The earlier rows that {second} replaced count again" in text_of(page)
    assert 'id="overlap-replace" required checked' in page.text


def test_a_period_that_cannot_be_rated_shows_its_cause_wherever_it_is_missed(browser, admin):
    first = rated(usage(JANUARY, *facilities([3], 50_000_000_000)), admin)
    second = checked(usage(*facilities([4], 50_000_000_000)), admin)
    assert "Cannot be rated It would come to $10,000,000,000,000" in text_of(opened(browser, second))
    browser.post(second.get_absolute_url(), {"do": "apply"})
    for batch in (first, second):
        assert "It would come to $10,000,000,000,000" in text_of(opened(browser, batch))
    assert "1 bill period cannot be rated" in text_of(browser.get("/billing/drafts/issue/"))


def test_an_inventory_is_a_question_whose_answer_can_change_before_rating(browser, admin):
    batch = checked(usage(*facilities([1, 2, 3])), admin)
    page = text_of(opened(browser, batch))
    assert (page.count("on each of 3 days"), "problem" in page.lower(), bool(batch.problems)) == (1, False, True)
    browser.post(batch.get_absolute_url(), {"do": "answer", "inventory": "add"})
    assert "?change=inventory" in opened(browser, batch).text
    assert "It counts once" in text_of(opened(browser, batch, "?change=inventory"))
    browser.post(batch.get_absolute_url(), {"do": "answer", "inventory": "once"})
    assert "+$290.00" in text_of(opened(browser, batch))


def test_a_missing_rate_links_to_the_rates(browser, account, admin):
    link = f'href="/tariffs/{account.tariff_id}/rates/"'
    assert link in opened(browser, checked(usage("AAA,GA,2025-02-03,other,1"), admin)).text
    assert link not in opened(browser, checked(usage(day(3, "lots")), admin)).text


def test_a_period_that_the_file_does_not_change_is_not_marked_as_rising(browser, admin):
    original = rated(usage(JANUARY, day(3, 900_000)), admin)
    again = checked(usage(JANUARY, day(3, 900_000)), admin, replaces=original)
    assert "Up by half" not in text_of(opened(browser, again))


def test_a_second_click_on_withdraw_is_no_error_and_the_credit_reads_as_one(browser, admin):
    batch = rated(usage(day(3)), admin)
    issue_all(admin)
    fields = {**hidden_fields(opened(browser, batch, "withdraw/")), "reason": "Wrong"}
    for _ in range(2):
        assert "only once" not in text_of(browser.post(f"{batch.get_absolute_url()}withdraw/", fields, follow=True))
    assert drafted_amounts() == ["-1850.00"]
    assert "1 draft for a credit of $1,850.00" in text_of(browser.get("/billing/drafts/"))
    assert "Issue 1 statement for a credit of $1,850.00" in text_of(browser.get("/billing/drafts/issue/"))
    assert "−90,000 minutes" in text_of(browser.get(Draft.objects.get().get_absolute_url()))


def test_a_draft_is_compared_with_the_period_before_issued_or_not(browser, admin):
    rated(usage(JANUARY, day(3, 300_000)), admin)
    assert "+$3,700.00 against the period before" in text_of(browser.get("/billing/drafts/issue/"))
    issue_all(admin)
    rated(usage(day(4)), admin)
    assert "Adjustment $1,850.00 $7,400.00 $1,850.00 $5,550.00" in text_of(browser.get("/billing/drafts/"))


def test_a_factor_that_saves_nothing_is_not_listed_among_the_dollars_at_stake(browser, admin):
    rated(usage(day(3)), admin)
    assert "$0.00" not in text_of(browser.get("/"))
