from collections.abc import Iterator

from django.urls import reverse

from factors.models import Account, Tariff
from portal.formats import count, long_date
from portal.hooks.agenda import Item, Step
from portal.models import User
from rating.models import Batch, Draft, OpenQuestion, Rate, Statement, Trouble

_MOST_OF_A_KIND = 3


def items(user: User) -> Iterator[Item]:
    if not user.is_staff:
        return
    yield from _troubles()
    yield from _open_questions()
    if waiting := Draft.objects.count():
        detail = f"{count(waiting, 'draft')} to review. A carrier sees a statement only once it is issued."
        yield Item("Issue statements", detail, None, "Review drafts", reverse("drafts"))
    unfinished = Batch.objects.filter(state__in=(Batch.State.CLEAN, Batch.State.PROBLEMS))
    for batch in unfinished.select_related("upload")[:_MOST_OF_A_KIND]:
        status = "needs an answer" if batch.asks_about_inventory else batch.get_state_display().lower()
        detail = f"{batch.upload}: {status}."
        yield Item(f"Finish {batch}", detail, None, "Open batch", batch.get_absolute_url())


def _troubles() -> Iterator[Item]:
    troubles = Trouble.objects.select_related("account__carrier", "account__tariff").order_by("period", "account")
    listed = list(troubles[: _MOST_OF_A_KIND + 1])
    link = reverse("drafts", fragment="troubles")
    for trouble in listed[:_MOST_OF_A_KIND]:
        detail = f"Its bill period from {long_date(trouble.period)} has no draft. {trouble.cause}"
        yield Item(f"{trouble.account} cannot be rated", detail, None, "See the cause", link)
    if len(listed) > _MOST_OF_A_KIND:
        title = f"{count(troubles.count() - _MOST_OF_A_KIND, 'more bill period')} cannot be rated"
        yield Item(title, "Each gets its draft once its cause is mended.", None, "See the causes", link)


def _open_questions() -> Iterator[Item]:
    undecided = list(OpenQuestion.objects.order_by("batch").values_list("batch", flat=True).distinct())
    if not undecided:
        return
    detail = "Its usage overlaps an earlier file's, or may be a daily inventory. Until someone decides, it adds up."
    if len(undecided) == 1:
        yield Item(f"Decide on Batch {undecided[0]}", detail, None, "Decide", reverse("decide_batch", args=undecided))
    else:
        link = reverse("batches", query={"state": "undecided"})
        yield Item(f"Decide on each of {len(undecided):,} batches", detail, None, "See the batches", link)


def steps() -> Iterator[Step]:
    has_statement, has_draft = Statement.objects.exists(), Draft.objects.exists()
    tariffs = Tariff.objects.order_by("pk")
    without_rates = tariffs.exclude(pk__in=Rate.objects.values("tariff")).first()
    tariff = without_rates or tariffs.first()
    has_rates = has_statement or (tariff is not None and without_rates is None)
    yield Step(3, "Add its rates", has_rates, reverse("rates", args=[tariff.pk]) if tariff else None)
    has_rated = has_statement or has_draft
    usage_page = reverse("batches") if Account.objects.exists() else None
    yield Step(8, "Rate a usage file", has_rated, usage_page, needs="a carrier")
    yield Step(9, "Issue the first statement", has_statement, reverse("drafts") if has_rated else None, needs="usage")
