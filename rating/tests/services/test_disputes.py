from decimal import Decimal
from uuid import uuid4

import pytest
from django.core.exceptions import PermissionDenied
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from factors.tests.fixtures import filer
from portal import notices
from portal.hooks import integrity, sweep
from portal.models import Notice
from portal.refusals import Refused
from portal.services import corrections, threads
from portal.tests.fixtures import drop_triggers, pdf, table, together
from rating.models import Batch, Dispute, Draft, PeriodForecast
from rating.queries.disputes import added_lines
from rating.rules import pricing, wording
from rating.services import batches, disputes
from rating.services.cures import RenameElement
from rating.tests.fixtures import checked, day, disputed, drafted_amounts, issue_all, issued, rated, set_rate, usage


@pytest.fixture
def statement(account, admin, at):
    """$1,850.00: $50.00 for VoIP minutes, and $1,800.00 for the others."""
    at("2025-03-02 09:00"), set_rate(account.tariff, admin)
    return issued(usage(day(3)), admin)


def credit(dispute, amount, by):
    disputes.grant_credit(dispute, credit=Decimal(amount), text="Goodwill", by=by)


@pytest.mark.parametrize(
    ("amount", "options", "words"),
    [
        ("0", {}, "more than"),
        ("NaN", {}, "more than"),
        ("1.001", {}, "whole cents"),
        ("1850.01", {}, r"at most \$1,850.00"),
        ("50.01", {"lines": [0]}, "what the chosen lines charge"),
        ("1", {"lines": [2]}, "among the lines"),
        ("1", {"reason": "mood"}, "Choose what is wrong"),
        ("1", {"text": " "}, "Say what is wrong"),
        ("1", {"files": [table("a.pdf", "no PDF")]}, "Nothing was sent"),
    ],
)
def test_a_bad_claim_is_refused_with_its_cause(statement, amount, options, words):
    with pytest.raises(Refused, match=words):
        disputed(statement, amount, **options)
    assert not Dispute.objects.exists()


def test_the_same_dollars_cannot_be_claimed_twice(statement, staff):
    first = disputed(statement, "1800")
    with pytest.raises(Refused, match=r"at most \$50.00"):
        disputed(statement, "51")
    credit(first, "100", staff)
    disputed(statement, "1750")
    with pytest.raises(Refused, match="Later disputes claim"):
        disputes.reopen(first, text="Mistake", by=staff)


def test_each_side_makes_only_its_own_moves(statement, staff):
    dispute, carrier = disputed(statement, "5"), filer(statement.account)
    with pytest.raises(PermissionDenied):
        credit(dispute, "5", carrier)
    with pytest.raises(PermissionDenied):
        disputes.withdraw(dispute, text="", by=staff)
    with pytest.raises(PermissionDenied):
        threads.write(dispute, text="Mine", by=carrier, private=True)


def test_two_clicks_open_one_dispute_and_grant_one_credit(commits, statement, staff):
    key = uuid4()
    first, second = together(*[lambda: disputed(statement, "300", key=key)] * 2)
    assert first == second
    results = together(*[lambda: credit(Dispute.objects.get(), "120", staff)] * 2)
    assert sorted(type(result).__name__ for result in results) == ["NoneType", "Refused"]
    assert drafted_amounts() == ["-120.00"]


def test_a_credit_outlasts_the_withdrawal_of_the_usage_and_shows_in_a_forecast(statement, staff):
    credit(disputed(statement, "300"), "120", staff), issue_all(staff)
    batches.withdraw(Batch.objects.get(), reason="Wrong file", by=staff)
    assert (drafted_amounts(), Draft.objects.get().total) == (["-1850.00"], -120)
    batch = checked(usage(day(4, 10_000)), staff)
    assert PeriodForecast.objects.get(forecast__batch=batch).if_added == 185 - 120


def test_a_correction_is_an_answer_only_once_the_charges_have_changed(statement, staff):
    dispute = disputed(statement, "925")
    credit(disputed(statement, "10"), "10", staff)
    with pytest.raises(Refused, match="have not changed"):
        disputes.answer_by_correction(dispute, text="Mended", by=staff)
    rated(usage(day(3, 50_000)), staff, overlap="replace")
    disputes.answer_by_correction(dispute, text="Mended", by=staff)
    assert dispute.thread.posts.last().headline == "Corrected: the period's charges change by −$925.00"


def test_a_mistaken_credit_is_taken_back_where_the_carrier_sees_it(statement, staff):
    dispute = disputed(statement, "300")
    credit(dispute, "300", staff), disputes.reopen(dispute, text="Typo", by=staff)
    assert drafted_amounts() == []
    credit(dispute, "200", staff), issue_all(staff), disputes.reopen(dispute, text="Typo", by=staff)
    assert drafted_amounts() == ["200.00"]
    assert "$200.00 is taken back" in notices.inbox(filer(statement.account)).first().subject
    credit(dispute, "30", staff)
    assert (drafted_amounts(), list(integrity.problems())) == (["170.00"], [])


def test_staff_are_reminded_then_alerted_and_lateness_decides_nothing(statement, staff, at):
    dispute = disputed(statement, "300")
    for today in ("2025-04-24", "2025-04-30", "2025-05-01", "2025-05-02", "2025-05-03"):
        at(f"{today} 00:01"), sweep.run()
    subjects = [notice.subject.rpartition(": ")[2] for notice in staff.notices.order_by("pk")]
    assert subjects == [f"$300.00 of {statement.number} disputed", "7 days left", "1 day left", "Deadline missed"]
    assert (Dispute.objects.get().overdue, drafted_amounts()) == (True, [])
    assert not Notice.objects.filter(user=filer(statement.account), subject__contains="missed").exists()
    disputes.deny(dispute, text="The count is right.", by=staff)
    assert dispute.thread.posts.last().headline == "Denied (late)"


def test_a_private_note_and_its_file_stay_with_staff_and_a_second_click_adds_nothing(statement, staff):
    dispute = disputed(statement, "5")
    for _ in range(2):
        note = threads.write(dispute, text="Weak claim", files=[pdf()], by=staff, private=True)
    assert note.files.get().carrier is None
    assert [len(threads.timeline(dispute, user)) for user in (staff, filer(statement.account))] == [2, 1]
    assert not Notice.objects.filter(body__contains="Weak claim").exists()


def test_verify_trail_finds_a_changed_credit_post_or_heading(statement, staff):
    dispute = disputed(statement, "300")
    credit(dispute, "120", staff), drop_triggers()
    Dispute.objects.update(credit=300), dispute.thread.posts.filter(by=staff).update(text="Other")
    statement.account.statements.update(heading={**statement.heading, "due_on": "2030-01-01"})
    found = " ".join(integrity.problems())
    assert all(words in found for words in ("from the last move", "post", f"{statement} differs"))


@seed(1)
@settings(max_examples=200, deadline=None)
@given(st.decimals(0, 10**9, places=12), st.decimals(0, 1000, places=8))
def test_a_shortened_quantity_gives_the_same_cents(quantity, rate):
    short = wording.short_quantity(quantity, rate)
    assert pricing.cents(pricing.EXACT.multiply(short, rate)) == pricing.cents(pricing.EXACT.multiply(quantity, rate))
    assert bool(short) == bool(quantity)


def test_a_renamed_element_is_no_correction_and_no_line_of_an_adjustment(statement, admin):
    dispute = disputed(statement, "5")
    rename = RenameElement(tariff=statement.account.tariff_id, element="ls", name="switching")
    corrections.make(rename, reason="Misspelt", by=admin)
    credit(disputed(statement, "10"), "10", admin), issue_all(admin)
    with pytest.raises(Refused, match="have not changed"):
        disputes.answer_by_correction(dispute, text="Mended", by=admin)
    assert [line.amount for line in added_lines(statement.account.statements.last())] == [-10]
