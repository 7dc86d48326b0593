"""Optional virus scanning through clamd. It runs after a file is stored, so it never holds up a filing."""

import logging
import socket
import struct
from collections.abc import Iterable
from contextlib import suppress

from django.conf import settings
from django.db import transaction

from portal import clock, notices, trail
from portal.access import require_admin, require_staff
from portal.celery import after_commit
from portal.files import store
from portal.formats import quoted
from portal.models import Carrier, MissedScan, Scan, Upload, User
from portal.refusals import Refused

_log = logging.getLogger(__name__)
_ANSWER_SECONDS = 300
_PAST_A_LIMIT = "Heuristics.Limits.Exceeded"
"""How clamd's AlertExceedsMax names a file that it did not read to the end. It is no finding."""


def require_clean(uploads: Iterable[Upload]) -> None:
    """Refuse the download unless the scanner has passed every file.

    A file found infected stays blocked even if scanning is later turned off.
    """
    uploads = list(uploads)
    found = dict(Scan.objects.filter(upload__in=uploads).values_list("upload", "threat"))
    missed = {each.upload_id: each for each in MissedScan.objects.filter(upload__in=uploads)}
    for upload in uploads:
        if threat := found.get(upload.pk):
            raise Refused(f"{quoted(upload.name)} cannot be downloaded: the virus scanner found {threat}.")
        if not settings.CLAMD_ADDRESS or upload.pk in found:
            continue
        miss = missed.get(upload.pk)
        if miss is None:
            raise Refused(
                f"{quoted(upload.name)} is stored, and can be downloaded once the virus scanner has passed it."
            )
        if miss.released_by_id is None:
            raise Refused(
                f"{quoted(upload.name)} is stored but was not scanned, so it cannot be downloaded yet. {miss.reason} "
                "The Company's staff can have it scanned again."
            )


@transaction.atomic
def scan_again(upload: Upload, *, by: User) -> None:
    """Put a file that was not scanned back in the queue, as after raising clamd's limits."""
    require_staff(by)
    deleted, _ = MissedScan.objects.filter(upload=upload).delete()
    if deleted:
        trail.record("scan asked again", upload, carrier=upload.carrier, by=by, sha256=upload.sha256)
        after_commit("portal.tasks.scan_files")


@transaction.atomic
def release(upload: Upload, *, by: User) -> None:
    """Allow downloads of a file that was not scanned. clamd cannot scan one past 2 GB, whatever its settings."""
    require_admin(by)
    if MissedScan.objects.filter(upload=upload, released_by=None).update(released_by=by):
        trail.record("file released unscanned", upload, carrier=upload.carrier, by=by, sha256=upload.sha256)


def scan_waiting() -> None:
    """Scan each file that has no verdict yet, smallest first."""
    if not settings.CLAMD_ADDRESS:
        return
    for upload in Upload.objects.filter(scan=None, missed_scan=None).order_by("size"):
        try:
            clamd = _connect()
        except OSError as error:
            _log.warning("The virus scanner cannot be reached: %s", error)
            return
        try:
            with clamd:
                answer = _ask(clamd, upload)
        except store.storage_errors(Refused) as error:
            _log.warning("File %s was not scanned, and will be tried again: %s", upload.pk, type(error).__name__)
            continue
        if answer == "OK":
            _record(upload, threat="")
        elif answer.endswith(" FOUND") and not answer.startswith(_PAST_A_LIMIT):
            _record(upload, threat=answer.removesuffix(" FOUND"))
        else:
            MissedScan.objects.get_or_create(upload=upload, defaults={"reason": _reason(answer), "at": clock.now()})


def _reason(answer: str) -> str:
    if answer.startswith(_PAST_A_LIMIT):
        limit = answer.removeprefix(_PAST_A_LIMIT).removesuffix(" FOUND").lstrip(".")
        return f"The file, or what it unpacks to, is past the scanner's {limit or 'limits'}."
    if "size limit exceeded" in answer:
        return "The file is past the scanner's StreamMaxLength."
    return f"The scanner's answer was: {answer}"


def _connect() -> socket.socket:
    address = settings.CLAMD_ADDRESS
    if not address.startswith("/"):
        host, _, port = address.rpartition(":")
        return socket.create_connection((host, int(port)), timeout=5)
    clamd = socket.socket(socket.AF_UNIX)
    clamd.connect(address)
    return clamd


def _ask(clamd: socket.socket, upload: Upload) -> str:
    clamd.settimeout(_ANSWER_SECONDS)
    # Past StreamMaxLength clamd answers and hangs up, without waiting for the rest.
    with store.read(upload) as file, suppress(BrokenPipeError, ConnectionResetError):
        clamd.sendall(b"zINSTREAM\0")
        for chunk in file.chunks():
            clamd.sendall(struct.pack("!I", len(chunk)) + chunk)
        clamd.sendall(struct.pack("!I", 0))
    answer = b""
    while b"\0" not in answer:
        try:
            part = clamd.recv(1000)
        except TimeoutError:
            return f"none within {_ANSWER_SECONDS} seconds."
        if not part:
            raise ConnectionError
        answer += part
    first, _, _ = answer.decode(errors="replace").partition("\0")
    return first.removeprefix("stream: ")


@transaction.atomic
def _record(upload: Upload, threat: str) -> None:
    _, is_new = Scan.objects.get_or_create(upload=upload, defaults={"threat": threat, "at": clock.now()})
    if is_new and threat:
        trail.record(
            "file found infected", upload, carrier=upload.carrier, by=None, threat=threat, sha256=upload.sha256
        )
        audiences: list[Carrier | Iterable[User]] = [notices.staff()]
        if upload.carrier:
            audiences.append(upload.carrier)
        for to in audiences:
            notices.send("infected", to=to, key=str(upload.pk), link="/", upload=upload, threat=threat)
