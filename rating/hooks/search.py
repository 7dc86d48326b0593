from collections.abc import Iterator

from portal.hooks.search import Hit, number_in
from portal.models import User
from rating.models import Dispute, Statement


def find(user: User, text: str) -> Iterator[Hit]:
    for statement in Statement.objects.visible_to(user).filter(pk=number_in(text, "S")):
        yield Hit(str(statement), f"{statement.account}, {statement.days}", statement.get_absolute_url())
    for dispute in Dispute.objects.visible_to(user).filter(pk=number_in(text, "D")):
        yield Hit(str(dispute), f"{dispute.account}, {dispute.state}", dispute.get_absolute_url())
