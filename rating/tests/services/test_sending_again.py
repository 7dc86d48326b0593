"""A command that is run again, or a page that is out of date, bills nothing twice and drops no answer."""

import pytest
from django.core.management import CommandError

from portal.tests.fixtures import hidden_fields, signed_in, text_of
from rating.models import Batch
from rating.services import batches
from rating.tests.fixtures import checked, day, drafted_amounts, facilities, rate_command, rated, set_rate, usage


@pytest.fixture
def account(account, admin, at):
    set_rate(account.tariff, admin)
    set_rate(account.tariff, admin, "ds1", "150", "100", unit="month")
    at("2025-03-05 09:00")
    return account


def typo():
    return usage(day(3, 900_000), name="a.csv")


def test_a_file_whose_rows_were_replaced_is_not_billed_again_without_a_choice(account, tmp_path):
    rate_command(tmp_path, typo())
    rate_command(tmp_path, usage(day(3), name="b.csv"), "--overlap", "replace")
    assert "rated before" in rate_command(tmp_path, typo())
    assert drafted_amounts() == ["1850.00"]


def test_a_file_that_was_replaced_whole_needs_a_choice_and_a_withdrawn_one_does_not(account, admin, tmp_path):
    original = rated(typo(), admin)
    mended = rated(usage(day(4), name="b.csv"), admin, replaces=original)
    batches.discard(checked(typo(), admin), by=admin)
    with pytest.raises(CommandError, match=f"{original} has been replaced by {mended}.*--overlap"):
        rate_command(tmp_path, typo())
    assert drafted_amounts() == ["1850.00"]
    rate_command(tmp_path, typo(), "--overlap", "add")
    assert drafted_amounts() == ["18500.00"]
    batches.withdraw(Batch.objects.last(), reason="Wrong", by=admin)
    rate_command(tmp_path, typo())
    assert drafted_amounts() == ["18500.00"]


def test_the_same_command_twice_bills_once(account, tmp_path):
    rate_command(tmp_path, usage(day(3)), "--overlap", "add")
    assert "rated before" in rate_command(tmp_path, usage(day(3)), "--overlap", "add")
    assert drafted_amounts() == ["1850.00"]


def test_a_second_office_with_the_very_same_file_is_added_once(account, tmp_path):
    rate_command(tmp_path, usage(day(3)))
    for _ in range(2):
        rate_command(tmp_path, usage(day(3)), "--overlap", "add")
        assert drafted_amounts() == ["3700.00"]


def test_the_command_changes_the_answer_about_an_inventory_and_says_so(account, tmp_path):
    def rate(*options):
        return rate_command(tmp_path, usage(*facilities([1, 2, 3])), "--inventory", *options)

    rate("add")
    assert "would change" in rate("once", "--preview")
    assert drafted_amounts() == ["870.00"]
    assert "is changed" in rate("once")
    assert drafted_amounts() == ["290.00"]
    assert "is changed" not in rate("once")


@pytest.mark.parametrize(
    ("stale", "words"),
    [
        ({"do": "discard"}, "Withdraw it instead"),
        ({"do": "apply", "overlap": "replace"}, "choose Change"),
        ({"do": "answer", "inventory": "once"}, "choose Change"),
    ],
)
def test_a_page_from_before_the_rating_changes_nothing_and_says_why(account, admin, stale, words):
    rated(usage(day(3)), admin)
    batch = checked(usage(day(3), *facilities([1, 2, 3])), admin, inventory="add")
    browser, url = signed_in(admin), batch.get_absolute_url()
    fields = hidden_fields(browser.get(url))
    for _ in range(2):
        assert browser.post(url, {**fields, "do": "apply", "overlap": "add"}).status_code == 302
    assert words in text_of(browser.post(url, {**fields, **stale}, follow=True))
    assert drafted_amounts() == ["4570.00"]
