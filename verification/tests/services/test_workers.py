"""Timers under real Celery. The cases are made in January 2025, so the workers find them long overdue."""

import pytest
from django.db import transaction

from factors.models import LedgerEntry
from factors.tests.fixtures import file
from portal import trail
from portal.models import Notice
from portal.tests.cluster import kill, waiting_on_a_lock
from portal.tests.processes import wait_until
from portal.tests.test_trail import verify
from verification.models import Case
from verification.tests.fixtures import open_case


@pytest.fixture
def cases(cluster, make_account, staff):
    accounts = [make_account(acna) for acna in ("AAA", "BBB", "CCC", "DDD")]
    for account in accounts:
        file(account, 60)
    return [open_case(account, staff) for account in accounts]


def assert_each_is_zeroed_and_mailed_once(cases):
    told = Notice.objects.filter(subject__contains="Zeroed", carrier__isnull=False)
    wait_until(lambda: told.filter(mail_due_at=None).count() >= len(cases), "the notices are mailed")
    assert [case.state for case in Case.objects.all()] == ["zeroed"] * len(cases)
    assert LedgerEntry.objects.filter(kind="zeroed", effective_on="2025-03-01").count() == told.count() == len(cases)
    assert verify()[0]


def test_beat_fires_a_timer_on_the_embedded_broker(cluster, cases):
    cluster.worker(), cluster.beat()
    assert_each_is_zeroed_and_mailed_once(cases)


@pytest.mark.postgres
def test_a_worker_killed_mid_sweep_loses_nothing(cluster, cases):
    cluster.redis()
    with transaction.atomic():
        # The sweep gets halfway through this carrier's zero, and waits for its chain.
        trail.lock(cases[2].account.carrier)
        worker, _ = cluster.worker(), cluster.beat()
        wait_until(waiting_on_a_lock, "the sweep is inside a transaction")
        kill(worker)
    assert Case.objects.get(pk=cases[2].pk).state == "awaiting_records"
    cluster.worker()
    assert_each_is_zeroed_and_mailed_once(cases)
