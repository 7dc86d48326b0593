"""A correction that touches many accounts is a job with progress. It can be resumed, and filing goes on meanwhile."""

from datetime import date

import pytest
from django.urls import reverse

from factors.models import Account, LedgerEntry, Pvut, Span
from factors.services import tariffs, timers
from factors.services.cures.refiles import WithdrawRefile
from factors.services.cures.values import CorrectPvut
from factors.tests.crowd import clone_accounts
from factors.tests.fixtures import file, filer
from portal import jobs
from portal.hooks import sweep
from portal.models import Correction, Job, Membership, Notice, TrailEntry
from portal.refusals import Conflict
from portal.services import corrections, previews
from portal.tests.correcting import REASON, confirmed, previewed
from portal.tests.fixtures import signed_in, text_of, together
from rating.tests.fixtures import day, drafted_amounts, issue_all, rated, set_rate, usage

MANY = 2 * corrections.AT_ONCE + 10


def crowd(account):
    clones = clone_accounts(account, MANY - 1)
    Membership.objects.bulk_create(Membership(user=filer(account), carrier=c.carrier, role="viewer") for c in clones)


@pytest.fixture
def refile(account, admin, at):
    """Every account has missed it, and the April window is open."""
    file(account, 40)
    days = {"opens": date(2025, 2, 10), "deadline": date(2025, 2, 20), "takes_effect": date(2025, 3, 1)}
    refile = tariffs.declare_refile(account.tariff, by=admin, **days)
    at("2025-04-02 09:00")
    timers.sweep(), jobs.run_waiting()
    crowd(account)
    return refile


def lapses():
    return LedgerEntry.objects.filter(kind="lapse").count()


def test_the_preview_is_a_job_whose_total_is_exact_and_a_filing_does_not_spoil_it(account, admin, at):
    set_rate(account.tariff, admin)
    crowd(account)
    at("2025-04-02 09:00")
    rated(usage(*(day(3, acna=acna) for acna in Account.objects.values_list("carrier__acna", flat=True))), admin)
    issue_all(admin)
    client, row = signed_in(admin), Pvut.objects.get()
    preview = previewed(client, reverse("correct_pvut", args=[row.pk]), value="20", starts_on=row.starts_on)
    assert "Waiting to start" in text_of(preview)
    jobs.run_waiting()
    assert f"{MANY} adjustments of −${MANY * 150:,}.00 in all" in text_of(client.get(preview.request["PATH_INFO"]))
    file(account, 40)
    confirmed(client, preview)
    assert drafted_amounts() == ["-150.00"] * MANY


def test_a_correction_that_a_fault_stops_is_resumed_and_tells_each_carrier_once(refile, admin, monkeypatch):
    follow = WithdrawRefile.follow

    def fail_after_the_first_part(cure, account_ids, correction):
        follow(cure, account_ids, correction)
        if correction.touches.filter(is_done=True).exists():
            raise OSError("The disk is full")

    with monkeypatch.context() as patched:
        patched.setattr(WithdrawRefile, "follow", fail_after_the_first_part)
        correction = corrections.make(WithdrawRefile(refile=refile.pk), reason=REASON, by=admin)
        assert "Waiting to start" in text_of(signed_in(admin).get(correction.get_absolute_url()))
        jobs.run_waiting()
    assert (Job.objects.get(pk=correction.job_id).state, lapses()) == ("failed", MANY - corrections.AT_ONCE)
    sweep.run(), jobs.run_waiting()
    assert (lapses(), Span.objects.filter(source="filing", ends_before=date.max).count()) == (0, MANY)
    assert Notice.objects.filter(key__startswith="correction:").count() == MANY
    assert TrailEntry.objects.filter(action="touched by a correction").count() == MANY


@pytest.mark.postgres
def test_filing_goes_on_meanwhile_and_two_workers_share_the_job(commits, refile, account, admin):
    correction = corrections.make(WithdrawRefile(refile=refile.pk), reason=REASON, by=admin)
    follow_all = corrections.JOBS["follow-correction"]
    results = together(
        lambda: follow_all(jobs.Progress(), correction.pk),
        lambda: follow_all(jobs.Progress(), correction.pk),
        lambda: [file(account, pvuc) for pvuc in range(41, 46)],
    )
    assert not [result for result in results if isinstance(result, Exception)]
    assert (lapses(), account.filings.count()) == (0, 6)
    assert Notice.objects.filter(key__startswith="correction:").count() == MANY


@pytest.mark.postgres
def test_of_two_admins_who_confirm_at_once_one_is_refused(commits, account, admin):
    row = Pvut.objects.get()
    cures = [CorrectPvut(tariff=row.tariff_id, value=value, starts_on=row.starts_on) for value in ("20", "30")]
    first, second = (previews.propose(cure, reason=REASON, by=admin) for cure in cures)
    results = together(lambda: previews.confirm(first, by=admin), lambda: previews.confirm(second, by=admin))
    assert sum(isinstance(result, Conflict) for result in results) == 1
    assert (Correction.objects.get().number, Pvut.objects.count()) == ("C-000001", 1)
