"""What the portal itself asks staff to see to."""

from collections.abc import Iterator

from django.urls import reverse

from portal import notices
from portal.formats import count
from portal.hooks.agenda import Item
from portal.models import MissedScan, User

_MOST_FILES = 5


def items(user: User) -> Iterator[Item]:
    if not user.is_staff:
        return
    if undelivered := notices.undelivered().count():
        detail = "A missed notice can cost a carrier its factor."
        yield Item(f"{count(undelivered, 'notice')} not delivered", detail, None, "See them", reverse("undelivered"))
    for missed in MissedScan.objects.filter(released_by=None).select_related("upload").order_by("-at")[:_MOST_FILES]:
        link = reverse("file_status", args=[missed.upload_id])
        yield Item(f"{missed.upload} was not scanned", missed.reason, None, "See the file", link)
