from collections.abc import Iterator

from portal.hooks.search import Hit, number_in
from portal.models import User
from verification.models import Case


def find(user: User, text: str) -> Iterator[Hit]:
    for case in Case.objects.visible_to(user).filter(pk=number_in(text, "V")):
        yield Hit(str(case), f"{case.account}, {case.get_state_display().lower()}", case.get_absolute_url())
