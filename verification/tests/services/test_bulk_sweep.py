"""The sweep fires many cases' timers in one transaction."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from factors.models import Account, LedgerEntry, Span, Timer
from factors.services import timers
from factors.tests.crowd import clone_accounts
from factors.tests.fixtures import file
from portal.models import Notice, TrailEntry
from portal.tests.fixtures import together
from portal.tests.test_trail import verify
from rating.models import LateChange
from verification.models import Case, Event
from verification.services import papers
from verification.tests.fixtures import clone_case, open_case


def cases_of(make_account, staff, *acnas, state="awaiting_records", **settings):
    cases = []
    for acna in acnas:
        account = make_account(acna, **settings)
        file(account, 60)
        cases.append(open_case(account, staff, state))
    return cases


def records():
    """All that timers write, without the ids and hashes, which depend on the order of the accounts."""
    tables = [
        Case.objects.values_list(),
        Event.objects.values_list("case", "kind", "at", "side", "text", "letter", "entry__why", "trail_entry__action"),
        LedgerEntry.objects.values_list("account", "kind", "happened_at", "effective_on", "pvuc", "why", "link"),
        Span.objects.values_list("account", "starts_on", "ends_before", "pvuc", "source"),
        Timer.objects.values_list("account", "kind", "day", "due_at"),
        TrailEntry.objects.values_list("chain", "position", "actor", "action", "subject", "details"),
        Notice.objects.values_list("user", "carrier", "subject", "body", "link"),
        LateChange.objects.values_list("account", "starts_on"),
    ]
    return [sorted(map(str, rows)) for rows in tables]


def test_cases_swept_together_end_as_they_would_one_at_a_time(make_account, staff, at, caplog):
    ownerless, _ = cases_of(make_account, staff, "AAA", "BBB", missed_quarter="zero")
    papers.assign(ownerless, owner=None, by=staff)
    cases_of(make_account, staff, "CCC", zero_when_records_overdue=False)
    cases_of(make_account, staff, "DDD", "EEE", state="negotiating")
    # The reminders, the day after the records and the agreement were due, and a sweep that comes months late.
    for day in ("2025-01-28", "2025-02-04", "2025-02-05", "2025-02-20", "2025-09-20"):
        at(f"{day} 00:01")
        with transaction.atomic():
            timers.catch_up_all(Account.objects.values_list("pk", flat=True))
            one_at_a_time = records()
            transaction.set_rollback(True)
        assert timers.sweep() == 0
        assert records() == one_at_a_time
    assert [case.state for case in Case.objects.all()] == ["zeroed", "zeroed", "awaiting_records", *["in_audit"] * 2]
    assert not caplog.records
    assert verify()[0]


def test_each_further_case_costs_only_the_queries_that_tell_billing(make_account, staff, at):
    (case,) = cases_of(make_account, staff, "AAA")
    at("2025-02-05 00:01")
    timers.set_timer(case.account, "calendar", None)
    timers.set_timer(case.account, "case", case.account.tariff.today())

    def queries(clones):
        with transaction.atomic():
            clone_case(case, clone_accounts(case.account, clones))
            with CaptureQueriesContext(connection) as made:
                timers.sweep()
            assert Case.objects.filter(state="zeroed").count() == clones + 1
            transaction.set_rollback(True)
        return len(made)

    assert queries(11) - queries(1) <= 2 * 10


@pytest.mark.postgres
def test_the_sweep_passes_over_an_account_that_is_in_use(commits, make_account, staff, at):
    busy, *_ = cases_of(make_account, staff, "AAA", "BBB", "CCC")
    at("2025-02-05 00:01")
    with ThreadPoolExecutor(1) as pool, transaction.atomic():
        timers.hold_all([busy.account])
        assert pool.submit(together, timers.sweep).result(timeout=60) == [0]
    assert [case.state for case in Case.objects.all()] == ["awaiting_records", "zeroed", "zeroed"]
