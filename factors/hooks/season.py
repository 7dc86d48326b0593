"""Waiver requests and flagged filings on the home pages and in search."""

from collections.abc import Iterator

from django.urls import reverse

from factors.models import FlagReview, WaiverRequest
from factors.services import flags
from portal.formats import count, dollars, long_date
from portal.hooks.agenda import Item
from portal.hooks.search import Hit, number_in
from portal.models import User
from portal.services import threads

_MOST_LISTED = 8


def items(user: User) -> Iterator[Item]:
    yield from _waiver_requests(user)
    if user.is_staff:
        yield from _flags()


def _waiver_requests(user: User) -> Iterator[Item]:
    waiting = WaiverRequest.objects.visible_to(user).filter(state=WaiverRequest.State.OPEN, account__struck_by=None)
    listed = list(waiting.select_related("account__carrier", "account__tariff")[: _MOST_LISTED + 1])
    for position, asked in enumerate(listed[:_MOST_LISTED], 1):
        detail = f"Asked on {long_date(asked.opened_on)}."
        if position == _MOST_LISTED < len(listed):
            detail += " Later requests show here as these are answered."
        if user.is_staff:
            link = reverse("answer_waiver", args=[asked.pk])
            yield Item(f"{asked.account} asks for a waiver", detail, None, "Grant or decline", link)
        else:
            title = f"Waiver requested for {asked.account}"
            yield Item(
                title, f"{detail} The Company has yet to answer.", None, "Open request", asked.get_absolute_url()
            )


def _flags() -> Iterator[Item]:
    flags.measure_new()
    waiting = FlagReview.objects.filter(state=FlagReview.State.OPEN)
    if first := waiting.select_related("account__carrier", "account__tariff").first():
        detail = f"First is {first.account}"
        if first.dollars:
            detail += (
                f", whose bill it makes about {dollars(first.weight)} a month {'lower' if first.is_rise else 'higher'}"
            )
        yield Item(
            f"Review {count(waiting.count(), 'flagged filing')}", f"{detail}.", None, "Review flags", reverse("flags")
        )


def find(user: User, text: str) -> Iterator[Hit]:
    for asked in WaiverRequest.objects.visible_to(user).filter(pk=number_in(text, "W")):
        yield Hit(str(asked), f"{asked.account}, {asked.get_state_display().lower()}", asked.get_absolute_url())


def problems() -> Iterator[str]:
    return threads.problems_of(WaiverRequest.objects.all())
