"""Sealing a confidential file that was attached by mistake. Its name, its hash and the reason stay on record."""

from collections.abc import Sequence
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from portal import clock, notices, trail
from portal.access import require_filer
from portal.formats import quoted
from portal.models import Change, Correction, Seal, SealRequest, Upload, User
from portal.refusals import Conflict, Refused
from portal.services.corrections import Cure, Party, Plan
from portal.services.signals import files_sealed


@transaction.atomic
def request(upload: Upload, *, reason: str, by: User) -> SealRequest:
    """Ask the Company's admins to seal one of a carrier's files. Asking again changes nothing."""
    require_filer(by, upload.carrier_id or 0)
    trail.lock(upload.carrier)
    _require_unsealed(upload)
    if not reason.strip():
        raise Refused("Say why the file should be sealed.", field="reason")
    asked = {"reason": reason, "by": by, "at": clock.now()}
    seal_request, is_new = SealRequest.objects.get_or_create(upload=upload, defaults=asked)
    if is_new:
        trail.record("seal requested", upload, carrier=upload.carrier, by=by, sha256=upload.sha256, reason=reason)
        admins, link = notices.staff().filter(role=User.Role.ADMIN), reverse("seal_file", args=[upload.pk])
        notices.send("seal_requested", to=admins, key=str(upload.pk), link=link, asked=seal_request)
    return seal_request


def open_requests() -> QuerySet[SealRequest]:
    return SealRequest.objects.filter(upload__seal=None).select_related("upload__carrier").order_by("pk")


def unsealed(uploads: Sequence[Upload]) -> list[Upload]:
    sealed = set(Seal.objects.filter(upload__in=uploads).values_list("upload", flat=True))
    return [upload for upload in uploads if upload.pk not in sealed]


def seal(uploads: Sequence[Upload], correction: Correction) -> None:
    """Seal those of the files that are not sealed yet."""
    new = unsealed(uploads)
    Seal.objects.bulk_create(Seal(upload=upload, correction=correction) for upload in new)
    files_sealed.send(Seal, uploads=new)


def _require_unsealed(upload: Upload) -> None:
    if not unsealed([upload]):
        raise Conflict(f"{quoted(upload.name)} is sealed already.")


class SealFile(Cure):
    """Every copy that the carrier has of the same bytes is sealed with it."""

    upload: UUID

    def _copies(self) -> list[Upload]:
        upload = Upload.objects.get(pk=self.upload)
        return unsealed(list(Upload.objects.filter(carrier=upload.carrier_id, sha256=upload.sha256)))

    def plan(self) -> Plan:
        upload = Upload.objects.get(pk=self.upload)
        if upload.carrier is None:
            raise Refused("Only a carrier's file can be sealed. No carrier can open the Company's own.")
        _require_unsealed(upload)
        changes = [Change(copy.name, "Can be downloaded", "Sealed") for copy in self._copies()]
        return Plan(
            title="File sealed",
            subject=str(upload.carrier),
            link=upload.carrier.get_absolute_url(),
            changes=[*changes, Change("SHA-256", upload.sha256, upload.sha256)],
            parties=[Party(upload.carrier.pk)],
            notes=[
                "Nobody can download or study it again, and a seal is never lifted. The carrier can attach it anew."
            ],
        )

    def apply(self, correction: Correction) -> None:
        seal(self._copies(), correction)
