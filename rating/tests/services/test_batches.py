from datetime import date
from decimal import Decimal
from io import StringIO
from unittest import mock

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import DatabaseError, transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from factors.services import billing_terms
from factors.tests.fixtures import file
from portal import jobs
from portal.models import Code, Job, Notice
from portal.refusals import Refused
from portal.tests.fixtures import drop_triggers, signed_in, table, text_of, together
from portal.tests.spreadsheets import xlsx
from portal.tests.test_trail import sql, verify
from rating.documents import Reading
from rating.models import Batch, Draft, Stake, Statement, Usage
from rating.services import batches, drafts
from rating.tests.fixtures import checked, issued, rated, set_rate, usage

FEBRUARY = "AAA,GA,2025-02-10,ls,1000"


@pytest.fixture
def account(account, admin, at):
    """PVU 10% in January and 46% from February, so 1,000 minutes cost $18.50 and then $13.10."""
    set_rate(account.tariff, admin)
    file(account, 40)
    at("2025-03-05 09:00")
    return account


def totals():
    return [str(total) for total in Draft.objects.order_by("account", "period").values_list("amount", flat=True)]


def test_usage_is_rated_by_its_own_date_into_the_accounts_bill_periods(account, make_account, admin):
    make_account("BBB", bill_day=15)
    Code.objects.create(carrier=account.carrier, kind="CIC", value="0288")
    set_rate(account.tariff, admin, intrastate="0.03", effective="2025-03-10")
    rows = "288,,1/31/25\n288,,2/1/25\n,bbb,2/14/25\n,bbb,3/9/25\n,bbb,3/10/25\n".replace("\n", ',Georgia,LS,"1,000"\n')
    batch = rated(table("u.csv", f"CIC,ACNA,Date,State,Element,MOU\n{rows}"), admin)
    assert totals() == ["18.50", "13.10", "18.50", "46.00"]
    assert (batch.preview["amount"], batch.preview["notes"]) == ("96.10", ["1 bill period with days still to come."])


def test_every_problem_is_listed_by_line_and_nothing_is_applied(account, make_account, admin):
    other = make_account("BBB", preset="att-sd")
    set_rate(other.tariff, admin, effective="2013-01-01")
    rows = {
        FEBRUARY: None,
        "XXX,GA,2025-02-10,ls,1": "“acna”: “XXX” is not the ACNA",
        "AAA,SD,2025-02-10,ls,1": "is not a state in which AAA has an account",
        "AAA,GA,2025-02-30,ls,1": "is not a date",
        "AAA,GA,2025-02-10,ls,-1": "is negative",
        "AAA,GA,2025-02-10,ls,1,up": "is not originating or terminating",
        "AAA,GA,2025-02-10,'); x,1": "no rate is in force for x, originating",
        "AAA,GA,2025-02-10,ls,1,,,unknown": "no PIU is in force",
        "BBB,SD,2013-06-30,ls,1,terminating": "covers usage only from July 1, 2013",
        "BBB,SD,2013-07-01,ls,1,terminating": None,
        "AAA,GA,2025-02-10,ls,1,,,,,9": "it has 10 cells",
    }
    batch = checked(usage(*rows), admin)
    expected = [(line, cause) for line, cause in enumerate(rows.values(), 2) if cause]
    assert len(batch.problems) == len(expected)
    for problem, (line, cause) in zip(batch.problems, expected, strict=True):
        assert problem.startswith(f"Line {line}")
        assert cause in problem
    with pytest.raises(Refused, match="Only a clean file"):
        batches.apply(batch, by=admin)
    assert not Draft.objects.exists()


ROWS = st.lists(
    st.tuples(
        st.sampled_from(["01-31", "02-01", "02-28"]),
        st.decimals(0, 10**6, places=3),
        st.sampled_from(["", "terminating"]),
        st.sampled_from(["tdm", "ip"]),
    ),
    min_size=1,
    max_size=6,
)


@settings(max_examples=15)
@given(rows=ROWS, data=st.data())
def test_row_order_and_splitting_a_row_change_no_amount(account, admin, rows, data):
    def outcome(rows):
        with transaction.atomic():
            batch = rated(
                usage(*(f"AAA,GA,2025-{day},ls,{quantity},{way},{kind}" for day, quantity, way, kind in rows)), admin
            )
            found = batch.fingerprint, [draft.lines for draft in Draft.objects.order_by("period")]
            transaction.set_rollback(True)
        return found

    parts = [data.draw(st.decimals(0, row[1], places=3)) for row in rows]
    split = [
        (day, q, *rest) for (day, whole, *rest), part in zip(rows, parts, strict=True) for q in (part, whole - part)
    ]
    assert outcome(data.draw(st.permutations(split))) == outcome(rows)


def test_the_same_usage_is_not_billed_twice_however_it_is_saved(account, admin):
    first = rated(usage(FEBRUARY), admin)
    assert rated(usage(FEBRUARY), admin) == first
    saved_again = xlsx([["ACNA", "State", "Date", "Element", "Quantity"], ["AAA", "GA", date(2025, 2, 10), "LS", 1000]])
    again = checked(SimpleUploadedFile("u.xlsx", saved_again), admin)
    assert f"the very same usage as {first}" in text_of(signed_in(admin).get(again.get_absolute_url()))
    with pytest.raises(Refused, match="repeats quantities that are on record"):
        batches.apply(again, by=admin)
    assert totals() == ["13.10"]


def test_a_draft_batch_can_be_replaced_or_discarded_and_an_issued_one_is_not_discarded(account, admin):
    january = rated(usage("AAA,GA,2025-01-10,ls,1000"), admin)
    second = rated(usage(FEBRUARY + "0"), admin, replaces=rated(usage(FEBRUARY), admin))
    assert (totals(), Stake.objects.get().dollars) == (["18.50", "131.00"], 54)
    batches.discard(second, by=admin), jobs.run_waiting()
    assert (totals(), Usage.objects.count(), Stake.objects.get().period) == (["18.50"], 1, date(2025, 1, 1))
    drafts.issue(Draft.objects.get().pk, by=admin)
    with pytest.raises(Refused, match="1 issued statement"):
        batches.discard(january, by=admin)


def test_late_usage_a_corrected_rate_and_a_contract_each_give_an_adjustment(account, admin):
    first = issued(usage(FEBRUARY), admin)
    late = issued(usage("AAA,GA,2025-02-11,ls,500"), admin)
    assert (late.version, late.total, late.amount) == (2, Decimal("19.65"), Decimal("6.55"))
    assert [entry.line.quantity for entry in Reading(late).differences] == [270, 230]
    with pytest.raises(Refused, match="mark it as a correction"):
        set_rate(account.tariff, admin, intrastate="0.01")
    set_rate(account.tariff, admin, intrastate="0.01", correction=True, note="Typo"), jobs.run_waiting()
    assert totals() == ["-8.10"]
    set_rate(account.tariff, admin, correction=True, note="No, it was right"), jobs.run_waiting()
    assert totals() == []
    day = date(2025, 2, 10)
    (
        billing_terms.set_contract(account, value=100, starts_on=day, ends_on=day, reference="Deal 7", by=admin),
        jobs.run_waiting(),
    )
    assert totals() == ["-8.10"]
    assert "agreed otherwise in Deal 7" in str(Reading(Draft.objects.get()).entries[0].steps[0].facts)
    assert Statement.objects.get(pk=first.pk).content == first.content


def test_a_factor_recorded_after_its_period_was_issued_gives_an_adjustment(account, admin, at):
    issued(usage("AAA,GA,2025-05-01,ls,1000"), admin)
    at("2025-04-02 09:00")
    file(account, 100), jobs.run_waiting()
    assert totals() == ["-8.10"]


def test_a_draft_that_has_gone_stale_is_not_issued(account, admin):
    rated(usage(FEBRUARY), admin)
    reviewed = Draft.objects.get().pk
    set_rate(account.tariff, admin, intrastate="0.01", correction=True, note="Typo")
    with pytest.raises(Refused, match="Review the new draft"):
        drafts.issue(reviewed, by=admin)
    assert (totals(), Statement.objects.count()) == (["7.70"], 0)


def test_two_runs_and_two_clicks_on_issue_give_one_statement(commits, account, admin):
    batch = checked(usage(FEBRUARY), admin)
    together(*[lambda: (batches.apply(batch, by=admin), jobs.run_waiting())] * 2)
    together(*[lambda: drafts.redraft({(account.pk, date(2025, 2, 1))}, jobs.Progress())] * 2)
    pk = Draft.objects.get().pk
    assert together(*[lambda: drafts.issue(pk, by=admin)] * 4) == [Statement.objects.get()] * 4
    assert Notice.objects.filter(key__startswith="statement").count() == 1


class Killed(BaseException):
    pass


def test_a_run_killed_halfway_leaves_whole_drafts_and_is_resumed(account, make_account, admin, at):
    make_account("BBB"), make_account("CCC")
    batches.apply(checked(usage(*(FEBRUARY.replace("AAA", acna) for acna in ("AAA", "BBB", "CCC"))), admin), by=admin)
    one_each = mock.patch.object(drafts.chunks, "__defaults__", (1,))
    with one_each, mock.patch.object(drafts.stakes, "follow", side_effect=[None, Killed]), pytest.raises(Killed):
        jobs.run_waiting()
    (kept,) = Draft.objects.all()
    jobs.run_waiting()
    assert (totals(), Job.objects.last().state) == (["13.10"], "running")
    at("2025-03-05 09:02")
    jobs.wake_stale(), jobs.run_waiting()
    assert (totals(), Draft.objects.filter(pk=kept.pk).exists()) == (["13.10", "18.50", "18.50"], True)


def test_an_issued_statement_cannot_change_unseen(account, admin):
    issued(usage(FEBRUARY), admin)
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        Statement.objects.update(total=1)
    assert verify()[0]
    drop_triggers()
    sql("UPDATE rating_statement SET amount = 1")
    assert "differs from trail entry" in verify()[1]


def test_the_command_rates_a_clean_file_once_and_lists_the_problems_of_another(account, tmp_path):
    def rate(row, *options):
        (tmp_path / "u.csv").write_bytes(usage(row).read())
        call_command("rate", tmp_path / "u.csv", *options, stdout=(out := StringIO()))
        return out.getvalue()

    assert ("$13.10. Nothing is applied" in rate(FEBRUARY, "--preview"), totals()) == (True, [])
    assert "The drafts are ready" in rate(FEBRUARY)
    assert ("not billed twice" in rate(FEBRUARY), totals(), Batch.objects.count()) == (True, ["13.10"], 1)
    with pytest.raises(CommandError, match=r"Line 2.*no rate"):
        rate(FEBRUARY.replace("ls", "other"))
