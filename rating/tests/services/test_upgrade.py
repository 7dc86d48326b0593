"""Batches of the first release stand as added, in order, and their overlaps wait for staff."""

from portal import jobs
from portal.tests.fixtures import signed_in, text_of
from rating.models import Batch, Draft, OpenQuestion
from rating.services import batches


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
