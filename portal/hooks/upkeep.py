"""What the portal itself asks staff to see to."""

from collections.abc import Iterator

from django.urls import reverse

from portal import notices
from portal.formats import count
from portal.hooks.agenda import Item
from portal.models import MissedScan, User
from portal.services import people

_MOST_FILES = 5


def items(user: User) -> Iterator[Item]:
    if not user.is_staff:
        return
    if undelivered := notices.undelivered().count():
        detail = "A missed notice can cost a carrier its factor."
        yield Item(f"{count(undelivered, 'notice')} not delivered", detail, None, "See them", reverse("undelivered"))
    if user.is_admin and (uninvited := people.uninvited().count()):
        detail = "They are on record, but cannot sign in until they are invited."
        yield Item(f"Invite {count(uninvited, 'contact')}", detail, None, "See who", reverse("people"))
    for missed in MissedScan.objects.filter(released_by=None).select_related("upload").order_by("-at")[:_MOST_FILES]:
        link = reverse("file_status", args=[missed.upload_id])
        yield Item(f"{missed.upload} was not scanned", missed.reason, None, "See the file", link)
