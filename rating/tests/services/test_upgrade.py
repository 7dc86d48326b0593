"""Batches of the first release stand as added, in order, and their overlaps wait for staff."""

from importlib import import_module

from django.apps import apps

from portal import jobs
from portal.hooks import sweep
from portal.models import Job
from portal.tests.fixtures import signed_in, text_of
from rating.models import Batch, Draft, OpenQuestion
from rating.services import batches
from rating.tests.fixtures import checked, day, drafted_amounts, issue_all, rated, set_rate, usage


def test_old_batches_stand_in_the_order_of_their_rating_and_staff_decide_on_an_overlap(upgraded):
    jobs.run_waiting()
    (question,) = OpenQuestion.objects.all()
    rated_first = Batch.objects.get(pk=question.batch_id + 1)
    assert rated_first.sequence < question.batch.sequence
    browser, drafts = signed_in(upgraded.staff), Draft.objects.filter(account=question.account, period=question.period)
    assert f"Decide on {question.batch}" in text_of(browser.get("/"))
    assert "needs a decision" in text_of(browser.get("/billing/usage/?state=undecided"))
    assert not drafts.exists()

    url = f"{question.batch.get_absolute_url()}decide/"
    browser.get(url), jobs.run_waiting()
    page = text_of(browser.get(url))
    assert f"{rated_first}:" in page
    batches.decide(question.batch, overlap="replace", by=upgraded.staff), jobs.run_waiting()
    assert f"for ${-drafts.get().amount:,}" in page
    assert not OpenQuestion.objects.exists()


def test_a_rating_that_failed_in_the_first_release_is_tried_again_by_the_sweep(account, admin):
    set_rate(account.tariff, admin)
    batch = batches.apply(checked(usage(day(3)), admin), by=admin)
    Job.objects.filter(pk=batch.job_id).update(
        function="rating.services.batches._redraft", arguments={"pk": batch.pk}, state="failed", error="No", due_at=None
    )
    assert drafted_amounts() == []
    sweep.run()
    assert (drafted_amounts(), Batch.objects.get().problems) == (["1850.00"], [])


def test_the_upgrade_reaches_a_period_that_has_only_a_draft_or_a_statement(account, admin):
    set_rate(account.tariff, admin)
    rated(usage("AAA,GA,2025-01-10,ls,1000"), admin), issue_all(admin), rated(usage(day(3)), admin)
    Batch.objects.update(state="discarded")
    import_module("rating.migrations.0003_order_of_rating").number_rated_batches(apps, None)
    assert drafted_amounts() == ["-18.50"]
