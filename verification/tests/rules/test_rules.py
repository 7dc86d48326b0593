from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from factors.tests.fixtures import terms
from portal.deadlines import DAY
from portal.refusals import Refused
from verification.rules import clocks, limit, machine
from verification.rules.clocks import Clock
from verification.rules.machine import Progress

R = date(2025, 2, 10)
RUNNING = (R, R + DAY * 30, R + DAY * 30, R + DAY * 90)
COMPANY = {
    "awaiting_records": {"extend", "withdraw"},
    "in_review": {"accept", "contact", "find_insufficient", "withdraw"},
    "negotiating": {"accept", "start_audit", "propose", "agree", "find_insufficient", "complete_audit", "withdraw"},
    "in_audit": {"accept", "find_insufficient", "complete_audit", "withdraw"},
    "zeroed": {"propose", "agree", "complete_audit"},
}


@pytest.mark.parametrize("state", machine.STATES)
def test_each_side_has_the_moves_of_the_table_and_no_others(state):
    case = Progress(state, *RUNNING)
    carrier = {"provide_records"} | ({"propose", "agree"} & COMPANY[state]) if state in COMPANY else set()
    for side, expected in (("company", COMPANY.get(state, set())), ("carrier", carrier), ("timer", set())):
        assert machine.allowed(case, side, R, terms()) == expected
        for action in machine.MOVES - expected:
            with pytest.raises(Refused, match=r"cannot be done now: \w.*E2.3.20\(F\)"):
                machine.move(case, action, side, R, terms())


def test_a_contact_after_a_shorter_agreement_clock_starts_the_audit():
    short = terms(agreement_days=10, contact_days=20)
    case = machine.move(machine.begin(R, short), "provide_records", "carrier", R, short)
    assert (case.agreement_due, case.contact_due) == (R + DAY * 10, R + DAY * 20)
    after = [machine.move(case, "contact", "company", R + DAY * days, short).state for days in (10, 11)]
    assert after == ["negotiating", "in_audit"]


def test_only_the_latest_reminder_of_a_deadline_still_ahead_is_sent():
    sent = [Clock("audit", R).reminder_on(R - DAY * days) for days in (8, 7, 2, 1, 0, -1)]
    assert sent == [None, R - DAY * 7, R - DAY * 7, R - DAY, R - DAY, None]


def test_the_timer_stops_at_each_reminder_and_the_day_after_each_deadline():
    day, stops = R, []
    while day := clocks.next_timer_day(Progress("in_review", *RUNNING), day):
        stops.append((day - R).days)
    assert stops == [23, 29, 31, 83, 89, 91]


def test_an_open_proposal_waits_on_the_other_side():
    assert Clock("agreement", R).sides() == ("carrier", "company")
    assert Clock("agreement", R).sides("company") == ("carrier",)
    assert Clock("audit", R).sides("company") == ("company",)


@given(st.lists(st.dates(date(2023, 6, 1), date(2025, 6, 1)), max_size=4), st.sampled_from(["calendar", "rolling"]))
def test_the_next_allowed_day_is_the_first_with_a_request_left(made, year):
    rules, today = terms(verification_year=year), date(2025, 6, 1)
    day = limit.next_allowed(made, today, rules)
    assert limit.requests_left(made, day, rules) > 0
    assert day == today or limit.requests_left(made, day - DAY, rules) == 0


def test_twelve_months_from_a_leap_day_include_the_next_february():
    rules, leap = terms(verification_year="rolling", verifications_per_year=1), date(2024, 2, 29)
    assert limit.next_allowed([leap], leap, rules) == date(2025, 3, 1)


def test_a_year_allows_two_requests():
    made = [date(2024, 12, 31), date(2025, 1, 1), date(2025, 12, 31)]
    assert [limit.requests_left(made[:n], date(2025, 12, 31), terms()) for n in (1, 2, 3)] == [2, 1, 0]
    assert limit.requests_left(made, made[-1], terms(verifications_per_year=1)) == 0
    assert limit.next_allowed(made, made[-1], terms()) == date(2026, 1, 1)
    assert limit.next_allowed(made, made[-1], terms(verification_year="rolling")) == date(2026, 1, 1)


def test_records_are_overdue_from_the_day_after_the_thirtieth():
    case, by_hand = machine.begin(R, terms()), terms(zero_when_records_overdue=False)
    assert [machine.allowed(case, "timer", R + DAY * n, terms()) for n in (30, 31)] == [set(), {"records_passed"}]
    assert machine.allowed(case, "timer", R + DAY * 31, by_hand) == set()
    assert ["find_insufficient" in machine.allowed(case, "company", R + DAY * n, by_hand) for n in (30, 31)] == [
        False,
        True,
    ]


def test_records_start_the_clocks_once_and_a_zero_stops_them():
    def move(case, action, side, days):
        return machine.move(case, action, side, R + DAY * days, terms())

    reviewed = move(Progress("awaiting_records", R), "provide_records", "carrier", 0)
    assert reviewed == move(reviewed, "provide_records", "carrier", 5) == Progress("in_review", *RUNNING)
    zeroed = move(reviewed, "find_insufficient", "company", 6)
    assert zeroed == Progress("zeroed", R)
    assert move(zeroed, "provide_records", "carrier", 10) == Progress("zeroed", R, audit_due=R + DAY * 100)


def test_only_the_companys_own_deadlines_make_a_case_overdue():
    def overdue(state):
        return [clocks.is_overdue(Progress(state, *RUNNING), R + DAY * days) for days in (30, 31, 90, 91)]

    assert overdue("in_review") == [False, True, True, True]
    assert overdue("negotiating") == [False, False, False, True]
    assert overdue("awaiting_records") == [False] * 4


def test_a_late_agreement_is_told_when_the_time_ended():
    for days, words in ((30, "now: the case is in audit"), (31, "ended on March 12, 2025, and the case is in audit")):
        with pytest.raises(Refused, match=words):
            machine.move(Progress("in_audit", *RUNNING), "agree", "carrier", R + DAY * days, terms())
