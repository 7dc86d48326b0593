from collections.abc import Iterator

from django.urls import reverse

from portal.agenda import Item
from portal.formats import count
from portal.models import User
from rating.models import Batch, Draft


def items(user: User) -> Iterator[Item]:
    if not user.is_staff:
        return
    if waiting := Draft.objects.count():
        detail = f"{count(waiting, 'draft')} to review. A carrier sees a statement only once it is issued."
        yield Item("Issue statements", detail, None, "Review drafts", reverse("drafts"))
    for batch in Batch.objects.filter(state__in=(Batch.State.CLEAN, Batch.State.PROBLEMS)).select_related("upload")[:3]:
        yield Item(
            f"Finish {batch}",
            f"{batch.upload}: {batch.get_state_display().lower()}.",
            None,
            "Open batch",
            batch.get_absolute_url(),
        )
