"""Every minute is billed once, and any usage can be taken back. Here 100,000 minutes cost $1,850."""

from decimal import Decimal

import pytest
from django.core.management import CommandError

from portal import jobs
from portal.refusals import Refused
from portal.tests.fixtures import signed_in, text_of, together
from portal.tests.test_trail import verify
from rating.models import Batch, Draft, OpenQuestion, Statement
from rating.services import batches, drafts, forecasts
from rating.tests.fixtures import (
    checked,
    day,
    drafted_amounts,
    facilities,
    issue_all,
    rate_command,
    rated,
    set_rate,
    usage,
)


@pytest.fixture
def account(account, admin, at):
    set_rate(account.tariff, admin)
    set_rate(account.tariff, admin, "ds1", "150", "100", unit="month")
    at("2025-03-05 09:00")
    return account


@pytest.mark.parametrize(
    ("files", "amount"),
    [
        pytest.param([[day(3), day(4)], [day(3), day(4), day(5)]], "5550.00", id="again with one more day"),
        pytest.param([[day(3), day(4, 900_000)], [day(3), day(4)]], "3700.00", id="again with one row mended"),
        pytest.param([[day(3), day(4, 900_000)], [day(4)]], "3700.00", id="the mended row alone"),
        pytest.param([[day(3), day(4)], [day(3)], [day(4)]], "3700.00", id="again in halves"),
        pytest.param([[day(n + 1) for n in range(days)] for days in (1, 2, 3)], "5550.00", id="month to date"),
        pytest.param([[day(3)], [day(3, 60_000, "north"), day(3, 40_000, "south")]], "1850.00", id="split by office"),
        pytest.param(
            [[day(3, source="0101")], [day(3, source="101.0")]], "1850.00", id="office saved by a spreadsheet"
        ),
        pytest.param([[day(3)], [day(3, 0)]], "0.00", id="mended to nothing"),
    ],
)
def test_a_file_that_overlaps_waits_for_a_choice_and_replacing_bills_each_minute_once(account, admin, files, amount):
    rated(usage(*files[0]), admin)
    for rows in files[1:]:
        batch, before = checked(usage(*rows), admin), drafted_amounts()
        with pytest.raises(batches.NeedsChoice, match="overlaps Batch"):
            batches.apply(batch, by=admin, ask=True)
        assert drafted_amounts() == before
        batches.apply(batch, by=admin, overlap="replace")
    assert drafted_amounts() == [amount]


def test_two_offices_with_equal_totals_are_both_billed(account, admin):
    rated(usage(day(3, source="North")), admin)
    batches.apply(checked(usage(day(3, source="South")), admin), by=admin, ask=True)
    assert drafted_amounts() == ["3700.00"]
    rated(usage(day(4), name="east.csv"), admin)
    rated(usage(day(4), name="west.csv"), admin, overlap="add")
    assert drafted_amounts() == ["7400.00"]


def test_two_files_that_were_checked_together_still_overlap(account, admin):
    first, second = checked(usage(day(3)), admin), checked(usage(day(3), day(4)), admin)
    seen = second.forecast.pk
    batches.apply(first, by=admin)
    with pytest.raises(Refused, match="changed after you opened this page"):
        batches.apply(second, by=admin, seen=seen)
    with pytest.raises(batches.NeedsChoice):
        batches.apply(second, by=admin)
    assert drafted_amounts() == ["1850.00"]


def test_two_files_that_are_rated_at_the_same_moment_are_not_both_billed(commits, account, admin):
    pending = [checked(usage(day(3), name=name), admin) for name in ("a.csv", "b.csv")]
    outcomes = together(*(lambda batch=batch: batches.apply(batch, by=admin) for batch in pending))
    assert {type(outcome) for outcome in outcomes} == {Batch, batches.NeedsChoice}
    assert drafted_amounts() == ["1850.00"]


def test_a_file_sent_again_after_its_rows_were_replaced_can_replace_in_its_turn(account, admin):
    first = rated(usage(day(3)), admin)
    rated(usage(day(3, 1000)), admin, overlap="replace")
    assert rated(usage(day(3)), admin, overlap="replace", again=True) != first
    assert drafted_amounts() == ["1850.00"]


def test_the_command_adds_and_says_so_unless_a_quantity_repeats(account, tmp_path):
    rate_command(tmp_path, usage(day(3), day(4)))
    assert "It adds to usage in force: Batch" in rate_command(tmp_path, usage(day(3, 10_000)))
    assert drafted_amounts() == ["3885.00"]
    again = day(3), day(4), day(5)
    with pytest.raises(CommandError, match="--overlap replace or --overlap add"):
        rate_command(tmp_path, usage(*again))
    assert "It overlaps usage in force" in rate_command(tmp_path, usage(*again), "--preview")
    assert drafted_amounts() == ["3885.00"]
    assert "It replaces" in rate_command(tmp_path, usage(*again), "--overlap", "replace")
    assert (drafted_amounts(), Batch.objects.count()) == (["5550.00"], 3)
    rate_command(tmp_path, usage(*again), "--overlap", "add")
    assert drafted_amounts() == ["11100.00"]


@pytest.mark.parametrize("earlier", [checked, rated])
def test_a_replacement_that_was_uploaded_before_still_ends_its_original(account, admin, earlier):
    original = rated(usage(day(3, 900_000)), admin)
    earlier(usage(day(10)), admin)
    replacement = rated(usage(day(10)), admin, replaces=original, overlap="replace")
    original.refresh_from_db()
    assert (original.state, original.replaced_by, drafted_amounts()) == ("replaced", replacement, ["1850.00"])


@pytest.mark.parametrize("load", [checked, rated])
def test_a_file_is_replaced_only_once(account, admin, load):
    original = load(usage(day(3)), admin)
    first, second = (checked(usage(day(n, 1000)), admin, replaces=original) for n in (10, 11))
    batches.apply(first, by=admin)
    with pytest.raises(Refused, match=f"replaced by {first}.*Replace {first} instead"):
        batches.apply(second, by=admin)
    with pytest.raises(Refused, match="replaced only once"):
        batches.upload(usage(day(12)), by=admin, replaces=original)
    with pytest.raises(Refused, match="only once"):
        batches.withdraw(original, reason="Twice", by=admin)
    assert drafted_amounts() == ["18.50"]


def test_a_replacement_that_is_itself_replaced_before_rating_hands_on_its_original(account, admin):
    original = rated(usage(day(3, 900_000)), admin)
    garbled = checked(usage(day(3, "lots")), admin, replaces=original)
    rated(usage(day(4)), admin, replaces=garbled)
    assert (drafted_amounts(), list(Batch.objects.values_list("state", flat=True))) == (
        ["1850.00"],
        ["replaced", "replaced", "applied"],
    )


def test_a_replacement_that_has_gone_stale_leaves_its_original_standing(account, admin):
    original = rated(usage(day(3)), admin)
    replacement = checked(usage(day(4)), admin, replaces=original)
    rated(usage(day(4), name="other.csv"), admin)
    with pytest.raises(batches.NeedsChoice):
        batches.apply(replacement, by=admin)
    assert (Batch.objects.get(pk=original.pk).stands, drafted_amounts()) == (True, ["3700.00"])


def test_one_carriers_draft_is_mended_though_anothers_statement_from_the_file_is_issued(account, make_account, admin):
    make_account("BBB")
    original = rated(usage(day(3), day(3, 900_000, acna="BBB")), admin)
    drafts.issue(Draft.objects.get(account=account).pk, by=admin)
    rated(usage(day(3), day(3, acna="BBB")), admin, replaces=original)
    assert (drafted_amounts(), Draft.objects.get().account.carrier.acna) == (["1850.00"], "BBB")


def test_withdrawing_an_issued_file_credits_it_and_brings_back_what_it_overlapped(account, admin):
    first = rated(usage(day(3)), admin)
    second = rated(usage(day(3, 300_000)), admin, overlap="replace")
    issue_all(admin)
    forecast = forecasts.request(second)
    jobs.run_waiting()
    (period,) = forecast.periods.all()
    assert (period.issued, period.now, period.if_withdrawn) == (5550, 5550, 1850)
    with pytest.raises(Refused, match="Say why"):
        batches.withdraw(second, reason=" ", by=admin)
    batches.withdraw(second, reason="Wrong month", by=admin, seen=forecast.pk)
    assert drafted_amounts() == ["-3700.00"]
    batches.withdraw(first, reason="Not ours", by=admin)
    assert drafted_amounts() == ["-5550.00"]
    issue_all(admin)
    assert [(each.total, each.lines) for each in Statement.objects.all()][1:] == [(Decimal(0), [])]
    assert (drafted_amounts(), verify()[0]) == ([], True)


def test_rows_that_come_back_under_a_later_file_add_up_until_someone_decides(account, admin):
    rated(usage(day(3)), admin)
    north = rated(usage(day(3, source="north")), admin, overlap="replace")
    south = rated(usage(day(3, 10_000, source="south")), admin)
    batches.withdraw(north, reason="Wrong", by=admin)
    assert (drafted_amounts(), OpenQuestion.objects.get().batch) == (["2035.00"], south)
    batches.decide(south, overlap="replace", by=admin)
    assert (drafted_amounts(), OpenQuestion.objects.exists()) == (["185.00"], False)


@pytest.mark.parametrize(("answer", "amount"), [("once", "290.00"), ("add", "8120.00")])
def test_a_daily_inventory_is_refused_until_someone_says_how_it_counts(account, admin, answer, amount):
    batch = checked(usage(*facilities(range(1, 29))), admin)
    assert "has 2 of the monthly element ds1 on each of 28 days" in batch.problems[0]
    with pytest.raises(Refused, match="Only a clean file"):
        batches.apply(batch, by=admin)
    batches.decide(batch, inventory=answer, by=admin)
    jobs.run_waiting()
    batches.apply(batch, by=admin)
    assert drafted_amounts() == [amount]


def test_an_inventory_that_comes_a_day_a_file_is_asked_about_once(account, tmp_path):
    for number in (1, 2):
        rate_command(tmp_path, usage(*facilities([number])))
    with pytest.raises(CommandError, match=r"(?s)daily inventory.*--inventory once"):
        rate_command(tmp_path, usage(*facilities([3])))
    rate_command(tmp_path, usage(*facilities([3])), "--inventory", "once")
    assert "counts once" in rate_command(tmp_path, usage(*facilities([4])))
    assert drafted_amounts() == ["290.00"]


def test_an_inventory_that_arises_after_the_check_is_refused_at_rating(account, admin):
    pending = [checked(usage(*facilities([number])), admin) for number in (1, 2, 3)]
    batches.apply(pending[0], by=admin), batches.apply(pending[1], by=admin)
    with pytest.raises(Refused, match="daily inventory"):
        batches.apply(pending[2], by=admin)


def test_an_inventory_is_noticed_beside_a_varying_count_of_other_traffic(account, admin):
    batch = checked(usage(*facilities([1, 2, 3]), *(f"AAA,GA,2025-02-0{n},ds1,{n},,ip" for n in (1, 2, 3))), admin)
    assert "has 2 of the monthly element ds1 on each of 3 days" in batch.problems[0]


@pytest.mark.parametrize("first_answer", ["once", "add"])
def test_an_inherited_answer_outlives_the_file_that_gave_it(account, admin, first_answer):
    first = rated(usage(*facilities(range(1, 15))), admin, inventory=first_answer)
    second = rated(usage(*facilities(range(15, 29))), admin)
    batches.decide(first, inventory="once", by=admin)
    assert drafted_amounts() == ["290.00"]
    forecast = forecasts.request(first)
    jobs.run_waiting()
    assert forecast.periods.get().if_withdrawn == 290
    batches.withdraw(first, reason="Wrong", by=admin)
    assert (drafted_amounts(), OpenQuestion.objects.exists()) == (["290.00"], False)
    assert "counts once. Change" in text_of(signed_in(admin).get(second.get_absolute_url()))
    batches.decide(second, inventory="add", by=admin)
    assert drafted_amounts() == ["4060.00"]
