"""What corrections add to search, the sweep and `verify_trail`."""

from collections.abc import Iterator

from django.db.models import Q
from django.urls import reverse

from portal import jobs
from portal.formats import quoted
from portal.hooks.agenda import ITEMS, Item
from portal.hooks.integrity import RECORD_CHECKS
from portal.hooks.search import FINDERS, Hit, number_in
from portal.hooks.sweep import SWEEPS
from portal.models import Correction, User
from portal.services import codes, corrections, emails, previews, seals


def register() -> None:
    corrections.CURES.register(
        {"transfer-code": codes.TransferCode, "seal-file": seals.SealFile, "change-address": emails.ChangeAddress}
    )
    ITEMS.register(_files_to_seal)
    FINDERS.register(_find)
    RECORD_CHECKS.register(corrections.problems)
    SWEEPS.register(corrections.resume)
    jobs.FUNCTIONS.register(corrections.JOBS, previews.JOBS)


def matching(text: str, user: User) -> Q:
    """A carrier's search leaves out the values, since some lines are for staff only."""
    found = Q(pk=number_in(text, "C")) | Q(title__icontains=text) | Q(subject__icontains=text)
    found |= Q(reason__icontains=text)
    return found | Q(lines__icontains=text) if user.is_staff else found


def _find(user: User, text: str) -> Iterator[Hit]:
    if not text.upper().startswith("C"):
        return
    for found in Correction.objects.visible_to(user).filter(pk=number_in(text, "C")):
        yield Hit(str(found), f"{found.title}: {found.subject}", found.get_absolute_url())


def _files_to_seal(user: User) -> Iterator[Item]:
    if user.is_admin:
        for asked in seals.open_requests():
            detail = f"{asked.upload.carrier} attached it by mistake: {asked.reason}"
            link = reverse("seal_file", args=[asked.upload_id])
            yield Item(f"Seal {quoted(asked.upload.name)}", detail, None, "Seal", link)
