"""Each account's trouble is its own, shows, and clears by itself."""

from datetime import date
from unittest import mock

import pytest

from factors.services import timers
from portal import jobs
from portal.hooks import sweep
from portal.models import Job
from portal.refusals import Refused
from portal.tests.fixtures import signed_in, text_of
from rating.models import Draft, Stake, Trouble
from rating.queries.rater import Rater
from rating.services import batches, drafts
from rating.tests.fixtures import checked, drafted_amounts, issue_all, rated, set_rate, usage

MINUTES = [f"{acna},GA,2025-02-03,ls,100000" for acna in ("AAA", "BBB")]


@pytest.fixture
def account(account, make_account, admin, at):
    make_account("BBB")
    set_rate(account.tariff, admin)
    set_rate(account.tariff, admin, "ds1", "150", "100", unit="month")
    at("2025-03-05 09:00")
    return account


def correct(account, admin, element, intrastate, interstate="0.005", **rate):
    set_rate(account.tariff, admin, element, intrastate, interstate, correction=True, note="Typo", **rate)


def test_a_quantity_that_no_statement_could_hold_is_a_problem_of_its_line(account, admin):
    batch = checked(usage(MINUTES[1], "AAA,GA,2025-02-03,ds1,2", "AAA,GA,2025-02-04,ds1,404555010012"), admin)
    (problem,) = batch.problems
    assert problem.startswith("Line 4")
    assert "the quantity 404,555,010,012 takes its statement to $10,000,000,000,000 or more" in problem
    assert batch.state == "problems"


def test_a_phone_number_among_the_minutes_draws_a_warning(account, admin):
    (note,) = checked(usage("AAA,GA,2025-02-03,ls,4045550100"), admin).preview["notes"]
    assert "may be a phone number or a code: Carrier AAA (AAA) in Georgia, 4,045,550,100 on February 3" in note


def test_an_account_that_cannot_be_rated_stops_no_other_and_loses_no_adjustment(account, admin):
    rated(usage(*MINUTES, "AAA,GA,2025-02-03,ds1,20000000"), admin)
    issue_all(admin)
    correct(account, admin, "ds1", "999999", "999999", unit="month")
    correct(account, admin, "ls", "0.01")
    assert (drafted_amounts(), Trouble.objects.get().account) == (["-900.00"], account)
    assert not Job.objects.exclude(state="done").exists()
    for page in ("/", "/billing/drafts/"):
        assert "It would come to $10,000,000,000,000 or more" in text_of(signed_in(admin).get(page))
    correct(account, admin, "ds1", "150", "100", unit="month")
    assert (drafted_amounts(), Trouble.objects.exists()) == (["-900.00", "-900.00"], False)


def test_two_files_that_are_too_much_together_leave_a_trouble_until_one_is_withdrawn(account, admin):
    rated(usage("AAA,GA,2025-02-03,ds1,50000000000"), admin)
    second = rated(usage("AAA,GA,2025-02-04,ds1,50000000000", MINUTES[1]), admin)
    assert (drafted_amounts(), Trouble.objects.get().batch) == (["1850.00"], second)
    batches.withdraw(second, reason="Typo", by=admin)
    assert (len(drafted_amounts()), Draft.objects.get().account, Trouble.objects.exists()) == (1, account, False)


def failing_for(account, function):
    """The function, but for that account."""

    def call(*arguments, **options):
        if any(each == account.pk or getattr(each, "account", None) == account.pk for each in arguments):
            raise RuntimeError
        return function(*arguments, **options)

    return call


@pytest.mark.parametrize(("owner", "name"), [(Rater, "rate_series"), (timers, "lock")])
def test_a_fault_of_ours_with_one_account_is_its_own_and_is_tried_again(account, admin, at, owner, name):
    batches.apply(checked(usage(*MINUTES), admin), by=admin)
    at("2025-04-01 09:00")
    with mock.patch.object(owner, name, failing_for(account, getattr(owner, name))):
        assert (drafted_amounts(), Trouble.objects.get().is_fault) == (["1850.00"], True)
    sweep.run()
    assert (drafted_amounts(), Trouble.objects.exists()) == (["1850.00", "1850.00"], False)


def test_adjustments_outlive_a_job_that_gave_up(account, admin):
    rated(usage(MINUTES[0]), admin)
    issue_all(admin)
    correct(account, admin, "ls", "0.01")
    with mock.patch.object(drafts, "redraft", side_effect=RuntimeError):
        assert (drafted_amounts(), Job.objects.last().state) == ([], "failed")
    sweep.run()
    assert drafted_amounts() == ["-900.00"]


def test_issuing_passes_over_a_draft_that_can_no_longer_be_rated(account, admin):
    rated(usage(*MINUTES, "AAA,GA,2025-02-03,ds1,20000000"), admin)
    reviewed = list(Draft.objects.order_by("account").values_list("pk", flat=True))
    correct(account, admin, "ds1", "999999", "999999", unit="month")
    with pytest.raises(Refused, match="was not issued"):
        drafts.issue(reviewed[0], by=admin)
    assert drafts.issue(reviewed[1], by=admin).period == date(2025, 2, 1)
    jobs.run_waiting()
    assert Trouble.objects.get().account == account


def test_the_total_of_a_file_leaves_out_each_row_that_is_too_large(account, admin):
    phones = [f"AAA,GA,2025-02-0{day},ds1,40455501001{day}" for day in (4, 5)]
    batch = checked(usage(MINUTES[0], "AAA,GA,2025-02-03,ds1,2", *phones), admin)
    assert (len(batch.problems), batch.preview["amount"]) == (2, "2140.00")
    assert batch.preview["elements"] == [["ds1", "2"], ["ls", "100000"]]


def test_a_period_that_cannot_be_rated_sets_no_stake(account, admin):
    rated(usage("AAA,GA,2025-02-03,ds1,20000000"), admin)
    correct(account, admin, "ds1", "999999", "1", unit="month")
    assert (drafted_amounts(), Stake.objects.exists()) == ([], False)
