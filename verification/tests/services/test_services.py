from datetime import date
from unittest import mock

import pytest
from django.core.exceptions import PermissionDenied

from factors.services import accounts
from factors.tests.fixtures import file, filer
from portal.hooks import sweep
from portal.models import Notice
from portal.refusals import Refused
from portal.services import people
from portal.tests.fixtures import drop_triggers, together
from portal.tests.test_trail import sql, verify
from verification.models import Case, Event
from verification.queries import candidates
from verification.services import events, moves, papers, requests
from verification.tests.fixtures import open_case, provide


@pytest.fixture
def account(account):
    file(account, 60)
    return account


def told(user, kind):
    return list(Notice.objects.filter(user=user, key__startswith=kind).order_by("id").values_list("subject", flat=True))


def sweep_daily(at, first, last):
    for day in range(date.fromisoformat(first).toordinal(), date.fromisoformat(last).toordinal() + 1):
        at(f"{date.fromordinal(day)} 00:01")
        assert sweep.run() == 0


def test_a_third_request_is_refused_with_the_day_when_another_is_allowed(account, staff):
    for _ in range(2):
        moves.withdraw(open_case(account, staff), text="Mistake", by=staff)
    with pytest.raises(Refused, match=r"E2.3.20\(E\).*from January 1, 2026"):
        requests.request_verification(account, by=staff)


def test_nobody_accepts_their_own_sides_proposal_or_a_replaced_one(account, staff, admin):
    case, carrier = open_case(account, staff, "negotiating"), filer(account)
    first = moves.propose(case, pvuc=40, text="Ours", by=staff)
    with pytest.raises(Refused, match="own side"):
        moves.agree(case, proposal=first.pk, text="Yes", by=admin)
    second = moves.propose(case, pvuc=35, text="Lower", by=staff)
    with pytest.raises(Refused, match="was replaced"):
        moves.agree(case, proposal=first.pk, text="Yes", by=carrier)
    moves.find_insufficient(case, text="Unreadable", by=staff)
    with pytest.raises(Refused, match="no open proposal"):
        moves.agree(case, proposal=second.pk, text="Yes", by=carrier)


def test_a_side_cannot_make_the_others_move(account, staff, make_account):
    case = open_case(account, staff, "in_review")
    with pytest.raises(Refused, match="not your side"):
        moves.accept(case, by=filer(account))
    with pytest.raises(PermissionDenied):
        papers.message(case, text="Hello", by=filer(make_account("BBB")))


def test_records_count_only_with_a_new_file(account, staff):
    case = open_case(account, staff, "in_review")
    with pytest.raises(Refused, match="Upload at least one"):
        moves.provide_records(case, by=filer(account))


def test_an_action_is_judged_by_its_deadline_though_no_sweep_has_run(account, staff, at):
    case = open_case(account, staff, "negotiating")
    proposal = moves.propose(case, pvuc=40, text="Ours", by=staff)
    at("2025-02-05 00:00")
    with pytest.raises(Refused, match="time to agree ended on February 4, 2025"):
        moves.agree(case, proposal=proposal.pk, text="Yes", by=filer(account))
    assert Case.objects.get().state == "in_audit"


def test_reminders_go_to_the_side_that_must_act_and_overdue_alerts_all_staff(account, staff, admin, at):
    case = open_case(account, staff)
    sweep_daily(at, "2025-01-06", "2025-02-04")
    provide(case)
    sweep_daily(at, "2025-02-05", "2025-05-10")
    due = lambda *names: [f"{n} due in case {case.number}: {d} left" for n in names for d in ("7 days", "1 day")]  # noqa: E731
    assert told(filer(account), "case_reminder") == due("Records")
    assert told(staff, "case_reminder") == due("Contact", "Audit")
    assert (told(admin, "case_reminder"), len(told(admin, "case_overdue")), len(told(staff, "case_overdue"))) == (
        [],
        2,
        2,
    )


def test_a_new_owner_gets_the_cases_notices(account, staff, admin):
    case, other = open_case(account, staff), people.add_staff(name="Other", email="o@t.example", by=admin)
    papers.assign(case, owner=other, by=staff)
    for _ in range(2):
        papers.message(case, text="Hello", by=filer(account))
    assert ([subject.split(": ")[-1] for subject in told(other, "case")], told(staff, "case")) == (
        ["Owner changed", "Message"],
        [],
    )


def test_sweeps_that_run_together_and_months_late_zero_once_as_of_the_deadline(commits, account, staff, at):
    open_case(account, staff)
    at("2025-09-20 12:00")
    assert [*together(sweep.run, sweep.run), sweep.run()] == [0, 0, 0]
    (zero,) = account.entries.filter(kind="zeroed")
    assert (zero.happened_on, zero.effective_on) == (date(2025, 2, 5), date(2025, 3, 1))
    assert len([subject for subject in told(filer(account), "case") if "Zeroed" in subject]) == 1


def test_two_people_acting_at_once_give_one_transition(commits, account, staff, admin):
    case = open_case(account, staff, "in_review")
    results = together(
        lambda: moves.contact(case, text="Too high", by=staff, seen=case.version),
        lambda: moves.find_insufficient(case, text="Unreadable", by=admin, seen=case.version),
    )
    assert {type(result) for result in results} == {Event, Refused}
    assert Case.objects.get().version == case.version + 1


def test_one_failing_case_does_not_stop_the_others(account, make_account, staff, at):
    other = make_account("BBB")
    file(other, 10)
    broken, _ = open_case(account, staff), open_case(other, staff)
    real = events.announce_all

    def fails_for_one(made):
        real(made)
        assert broken not in [event.case for event in made]

    at("2025-02-05 00:01")
    with mock.patch.object(events, "announce_all", fails_for_one):
        assert sweep.run() == 1
    assert [case.state for case in Case.objects.all()] == ["awaiting_records", "zeroed"]
    assert "failed for 1 account" in sweep.warning()
    assert (sweep.run(), Case.objects.filter(state="zeroed").count()) == (0, 2)


def test_verify_trail_finds_a_changed_timeline(account, staff):
    open_case(account, staff, "zeroed")
    assert verify()[0]
    drop_triggers()
    sql("UPDATE verification_event SET text = 'Fine' WHERE text = 'Unreadable'")
    assert "differs from trail entry" in verify()[1]


def test_an_account_can_be_chosen_until_its_last_day_ends_in_the_tariffs_zone(account, admin, at):
    accounts.edit_account(account, ban="", closed_on=date(2025, 1, 10), by=admin)
    at("2025-01-10T23:59:00-05:00")
    assert list(candidates.eligible()) == [account]
    at("2025-01-11T00:00:00-05:00")
    assert list(candidates.eligible()) == []
