from collections.abc import Iterator

from django.urls import reverse

from portal.hooks.search import MOST_HITS, Hit, number_in
from portal.models import User
from rating.models import Dispute, Rate, Statement
from rating.queries.elements import called


def find(user: User, text: str) -> Iterator[Hit]:
    for statement in Statement.objects.visible_to(user).filter(pk=number_in(text, "S")):
        yield Hit(str(statement), f"{statement.account}, {statement.days}", statement.get_absolute_url())
    for dispute in Dispute.objects.visible_to(user).filter(pk=number_in(text, "D")):
        yield Hit(str(dispute), f"{dispute.account}, {dispute.state}", dispute.get_absolute_url())
    if user.is_staff:
        yield from _elements(text)


def _elements(text: str) -> Iterator[Hit]:
    found = Rate.objects.filter(called(text)).order_by("element").values_list("element", "tariff", "tariff__name")
    for element, tariff, name in found.distinct()[:MOST_HITS]:
        yield Hit(element, f"Rate element of {name}", reverse("rates", args=[tariff], query={"element": element}))
