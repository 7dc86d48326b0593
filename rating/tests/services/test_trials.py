"""What a check has priced is drafted as it stands only while a fresh rating would give the very same."""

from datetime import date
from unittest import mock

import pytest

from factors.services import billing_terms
from portal import jobs
from portal.tests.correcting import correct
from rating.files import series
from rating.models import Draft, OpenQuestion, Stake, Usage
from rating.queries.periods import periods_of
from rating.queries.rater import Rater
from rating.services import batches, drafts, trials
from rating.services.cures import RenameElement
from rating.tests.fixtures import checked, drafted_amounts, facilities, issued, rate_command, rated, set_rate, usage
from rating.tests.services.test_forecasts import CHANGES, minutes


def withdrawn_after_issue(account, by):
    statement = issued(usage("AAA,GA,2025-02-11,ls,500", name="other.csv"), by)
    batches.withdraw(statement.batches.get(), reason="Wrong", by=by)


MEANWHILE = {
    **CHANGES,
    "new name": lambda account, by: correct(RenameElement(tariff=account.tariff_id, element="ls", name="local"), by),
    "other file": lambda account, by: rated(usage("AAA,GA,2025-02-11,ls,500", name="other.csv"), by),
    "statement": withdrawn_after_issue,
    "other sums": lambda account, by: Usage.objects.update(series=Usage.objects.get().series.replace("[100", "[200")),
}


@pytest.fixture
def account(account, admin):
    set_rate(account.tariff, admin)
    billing_terms.set_piu(account, value=50, starts_on=account.since, by=admin)
    return account


def on_record():
    return [
        list(Draft.objects.values("pk", "version", "total", "amount", "content")),
        list(Stake.objects.values()),
        list(OpenQuestion.objects.values("batch", "about")),
    ]


def assert_a_fresh_rating_changes_nothing():
    before = on_record()
    drafts.redraft(periods_of(Usage.objects.all()), jobs.Progress())
    assert on_record() == before


def test_the_command_prices_a_period_once(account, tmp_path):
    with mock.patch.object(Rater, "rate_series", autospec=True, side_effect=Rater.rate_series) as rate_series:
        rate_command(tmp_path, minutes("02-10"))
    assert (rate_series.call_count, drafted_amounts()) == (1, ["1175.00"])
    assert_a_fresh_rating_changes_nothing()


@pytest.mark.parametrize("change", MEANWHILE)
def test_what_changes_between_the_check_and_the_draft_is_in_the_draft(account, admin, change):
    with trials.kept():
        batch = checked(minutes("02-10"), admin)
        # In a block of its own, as in another process.
        with trials.kept():
            MEANWHILE[change](account, admin)
            jobs.run_waiting()
        batches.apply(batch, by=admin)
        jobs.run_waiting()
    assert Draft.objects.exists()
    assert_a_fresh_rating_changes_nothing()


def test_a_later_answer_about_an_inventory_is_in_the_draft(account, admin):
    set_rate(account.tariff, admin, "ds1", "100", "100", unit="month")
    with trials.kept():
        batch = checked(usage(*facilities(range(1, 5))), admin, inventory="add")
        batches.apply(batch, by=admin)
        batches.decide(batch, inventory="once", by=admin)
        assert drafted_amounts() == ["200.00"]


def test_periods_beyond_the_room_or_a_chunk_are_drafted_too(account, make_account, tmp_path, monkeypatch):
    make_account("BBB")
    monkeypatch.setattr(trials, "_MOST_BYTES", 1)
    monkeypatch.setattr(series, "_CHUNK", 2)
    rows = [f"{acna},GA,{date(2025, month, 9)},ls,{month}000" for acna in ("AAA", "BBB") for month in (1, 2, 3)]
    assert "6 rows, 2 accounts, 6 bill periods" in rate_command(tmp_path, usage(*rows))
    assert drafted_amounts() == ["18.50", "37.00", "55.50"] * 2
