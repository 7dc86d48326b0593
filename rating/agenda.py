from collections.abc import Iterator

from django.urls import reverse

from factors.models import Tariff
from portal.agenda import Item, Step
from portal.formats import count
from portal.models import User
from rating.models import Batch, Draft, Rate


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


def steps() -> Iterator[Step]:
    first = Tariff.objects.order_by("pk").first()
    yield Step(3, "Add its rates", Rate.objects.exists(), reverse("rates", args=[first.pk]) if first else None)
