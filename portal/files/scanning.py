"""Optional virus scanning through clamd. It runs after a file is stored, so it never holds up a filing."""

import logging
import socket
import struct
from collections.abc import Iterable

from django.conf import settings
from django.db import transaction

from portal import clock, notices, trail
from portal.files import store
from portal.formats import quoted
from portal.models import Carrier, Scan, Upload, User
from portal.refusals import Refused

_log = logging.getLogger(__name__)
_ANSWER_SECONDS = 300


def require_clean(uploads: Iterable[Upload]) -> None:
    """Refuse the download unless the scanner has passed every file.

    A file found infected stays blocked even if scanning is later turned off.
    """
    uploads = list(uploads)
    found = dict(Scan.objects.filter(upload__in=uploads).values_list("upload", "threat"))
    for upload in uploads:
        if threat := found.get(upload.pk):
            raise Refused(f"{quoted(upload.name)} cannot be downloaded: the virus scanner found {threat}.")
        if settings.CLAMD_ADDRESS and upload.pk not in found:
            raise Refused(
                f"{quoted(upload.name)} is stored, and can be downloaded once the virus scanner has passed it."
            )


def scan_waiting() -> None:
    """Scan each file that has no verdict yet, smallest first."""
    if not settings.CLAMD_ADDRESS:
        return
    for upload in Upload.objects.filter(scan=None).order_by("size"):
        try:
            clamd = _connect()
        except OSError as error:
            _log.warning("The virus scanner cannot be reached: %s", error)
            return
        try:
            with clamd:
                answer = _ask(clamd, upload)
        except OSError as error:
            answer = type(error).__name__
        if answer == "OK":
            _record(upload, threat="")
        elif answer.endswith(" FOUND"):
            _record(upload, threat=answer.removesuffix(" FOUND"))
        else:
            _log.warning("File %s was not scanned, and will be tried again: %s", upload.pk, answer)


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
    clamd.sendall(b"zINSTREAM\0")
    with store.read(upload) as file:
        for chunk in file.chunks():
            clamd.sendall(struct.pack("!I", len(chunk)) + chunk)
    clamd.sendall(struct.pack("!I", 0))
    with clamd.makefile("rb") as answer:
        return answer.read(1000).decode(errors="replace").strip("\0\n").removeprefix("stream: ")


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
