from datetime import date
from decimal import Decimal
from uuid import uuid4

import pytest

from factors.documents import receipts
from factors.hooks import integrity
from factors.models import Account, Filing, FlagReview
from factors.queries.standing import Standing
from factors.services import billing_terms, filings, ledger, tariffs
from factors.services.cures.accounts import CorrectService
from factors.services.cures.letters import Letter, StrikeLetter
from factors.services.cures.values import CorrectPiu
from factors.tests.fixtures import file, filer
from portal import jobs
from portal.refusals import Conflict, Refused
from portal.services import corrections
from portal.tests.fixtures import pdf
from rating.services import feed
from rating.tests.fixtures import drafted_amounts, rated, set_rate, usage
from verification.tests.fixtures import open_case


@pytest.fixture
def account(make_account):
    return make_account(carriers_file_piu=True)


def file_piu(account, piu, **more):
    return filings.file_at_once(account, [pdf()], by=filer(account), pvuc="40", piu=str(piu), basis="other", **more)


def letter(account, piu, day, by):
    stated = {"pvuc": "40", "piu": str(piu), "basis": "other"}
    return filings.record_letter(account, [pdf()], received_on=date.fromisoformat(day), by=by, **stated)


def pius(account, *days):
    standing = Standing(Account.objects.get(pk=account.pk))
    return [standing.on(date.fromisoformat(day)).piu for day in days]


def correct(cure, admin):
    corrections.make(cure, reason="Mistyped", by=admin)
    jobs.run_waiting()


@pytest.mark.parametrize(("typed", "cause"), [("20.5", "whole number"), ("101", "0 to 100"), ("x", "a number")])
def test_a_filed_piu_is_a_whole_percentage(account, typed, cause):
    with pytest.raises(Refused, match=cause) as refusal:
        file_piu(account, typed)
    assert (refusal.value.field, Filing.objects.count()) == ("piu", 0)


def test_zero_is_a_piu_and_neither_a_blank_nor_a_lapse_changes_it(make_account, at):
    account = make_account(carriers_file_piu=True, missed_quarter="zero", default_piu=50)
    file_piu(account, 0), file_piu(account, "")
    at("2025-07-05 09:00"), file_piu(account, " ")
    assert Standing(account).on(date(2025, 6, 1)).factor.source == "default"
    assert pius(account, "2025-01-31", "2025-02-01", "2025-06-01", "2025-08-01") == [50, 0, 0, 0]


def test_a_held_filing_still_gives_its_piu_and_rates_usage_again(account, admin, staff, at):
    set_rate(account.tariff, admin), file_piu(account, 50), open_case(account, staff, "zeroed")
    rated(usage("AAA,GA,2025-02-02,ls,1000,,,unknown"), staff)
    assert drafted_amounts() == ["11.75"]
    assert file_piu(account, 100).effective_on is None
    assert (pius(account, "2025-02-01"), drafted_amounts()) == ([100], ["5.00"])


def test_in_a_refile_the_piu_takes_the_next_bill_day_and_the_factor_the_refiles(account, admin, at):
    days = {"opens": date(2025, 2, 3), "deadline": date(2025, 2, 20), "takes_effect": date(2025, 6, 1)}
    tariffs.declare_refile(account.tariff, by=admin, **days)
    at("2025-02-05 09:00")
    filing = file_piu(account, 20)
    assert (filing.effective_on, pius(account, "2025-02-28", "2025-03-01")) == (date(2025, 6, 1), [None, 20])


def test_the_later_start_wins_and_on_one_day_the_staffs(account, staff, at):
    billing_terms.set_piu(account, value=60, starts_on=date(2025, 3, 10), by=staff)
    billing_terms.set_piu(account, value=70, starts_on=date(2025, 8, 1), by=staff)
    file_piu(account, 20), at("2025-04-05 09:00"), file_piu(account, 30), at("2025-07-05 09:00"), file_piu(account, 40)
    assert pius(account, "2025-02-01", "2025-03-10", "2025-05-01", "2025-08-01") == [20, 60, 30, 70]


def test_staff_cannot_backdate_a_first_value_over_a_filed_one(account, staff, at):
    file_piu(account, 20), at("2025-03-05 09:00")
    with pytest.raises(Refused, match="no past bill changes"):
        billing_terms.set_piu(account, value=60, starts_on=date(2025, 2, 10), by=staff)
    billing_terms.set_piu(account, value=60, starts_on=date(2025, 1, 1), by=staff)
    assert pius(account, "2025-01-01", "2025-02-10") == [60, 20]


def test_a_letter_entered_late_yields_to_a_filing_received_after_it(account, staff):
    file_piu(account, 20), letter(account, 30, "2025-01-02", staff)
    assert pius(account, "2025-02-01") == [20]


def test_striking_a_letter_strikes_its_piu_and_the_bill_and_feed_follow(account, admin, staff, at):
    billing_terms.set_piu(account, value=0, starts_on=account.since, by=staff), set_rate(account.tariff, admin)
    wrong = letter(account, 100, "2025-01-02", staff)
    file(account, 0), at("2025-03-05 09:00")
    rated(usage("AAA,GA,2025-02-02,ls,1000,,,unknown"), staff)
    assert drafted_amounts() == ["5.00"]
    again = Letter(account=account.pk, received_on=wrong.received_on, pvuc="40", piu="10", basis="other")
    correct(StrikeLetter(filing=wrong.pk, again=again), admin)
    assert (pius(account, "2025-02-01"), drafted_amounts()) == ([10], ["17.15"])
    at("2025-03-07 09:00"), correct(StrikeLetter(filing=account.filings.get(piu=10).pk), admin)
    assert drafted_amounts() == ["18.50"]
    assert [(row.day.month, row.piu) for row in feed.rows([account], on=None, since="2025-03-06")][-1] == (2, 0)


def test_a_corrected_bill_day_moves_the_piu_and_leaves_the_receipt(account, admin):
    before = receipts.facts(file_piu(account, 20))
    correct(CorrectService(account=account.pk, since=account.since, bill_day=10), admin)
    assert pius(account, "2025-01-09", "2025-01-10") == [None, 20]
    assert receipts.facts(Filing.objects.get()) == before


def test_an_admin_corrects_a_filed_piu_without_striking_it(account, admin, at):
    file_piu(account, 20), at("2025-04-05 09:00"), file_piu(account, 25)
    cure = CorrectPiu(account=account.pk, value="22", starts_on=date(2025, 2, 1))
    assert "until the next start: 25% from May 1, 2025" in cure.plan().notes[-1]
    correct(cure, admin)
    assert (pius(account, "2025-02-01", "2025-05-01"), Filing.objects.count()) == ([22, 25], 2)


@pytest.mark.parametrize(("piu", "flag"), [(40, "PIU moved from 50% to 40%."), (41, ""), ("", "")])
def test_a_large_move_is_flagged_even_in_a_first_filing(account, staff, piu, flag):
    billing_terms.set_piu(account, value=50, starts_on=account.since, by=staff)
    assert file_piu(account, piu).flag == flag
    assert FlagReview.objects.exists() == bool(flag)


def test_the_trails_hash_covers_a_piu_and_is_as_before_without_one(account):
    assert "piu" not in ledger.hashed_facts(file_piu(account, "").entry)
    assert ledger.hashed_facts(file_piu(account, 20).entry)["piu"] == [Decimal(20), date(2025, 2, 1)]
    assert list(integrity.problems()) == []


def test_a_key_does_not_repeat_a_filing_with_another_piu(account):
    key = uuid4()
    assert file_piu(account, 20, key=key) == file_piu(account, "20%", key=key)
    with pytest.raises(Conflict):
        file_piu(account, "", key=key)


def test_a_correction_names_the_default_that_it_displaces(make_account):
    account = make_account(default_piu=50)
    (change,) = CorrectPiu(account=account.pk, value="22", starts_on=account.since).plan().changes
    assert change.old == "The tariff's default, 50%"
