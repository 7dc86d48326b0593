"""Keeping files. A stored file has a new name of its own, so nothing can overwrite it."""

import hashlib
import logging
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError
from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage
from django.core.files.uploadedfile import TemporaryUploadedFile
from django.db.models import Count, Q, Sum

from portal import clock
from portal.celery import after_commit
from portal.files import kinds
from portal.files.receiving import UnwrittenFile
from portal.formats import quoted
from portal.models import Carrier, Upload, User
from portal.refusals import Refused, Unavailable

_log = logging.getLogger(__name__)
_LONGEST_NAME = 200
_SCRATCH_SECONDS = 24 * 60 * 60


def keep(file: "File[Any]", *, carrier: Carrier | None, by: User) -> Upload:
    """Check a file and store it. Call this before taking a lock: it can be slow."""
    name = _checked_name(file)
    sha256 = _sha256(file)
    if carrier and not by.is_staff:
        # A repeated request brings the same file again, and must not use up the quota.
        own_files = Upload.objects.filter(carrier=carrier)
        same_file = Q(sha256=sha256, name=name)
        stored = own_files.aggregate(used=Sum("size", default=0), copies=Count("pk", filter=same_file))
        if stored["copies"]:
            return own_files.filter(same_file).latest("uploaded_at")
        _check_quota(carrier, name, stored["used"] + file.size)
    upload = Upload(carrier=carrier, name=name, size=file.size, sha256=sha256, uploaded_at=clock.now(), uploaded_by=by)
    try:
        default_storage.save(upload.path, file)
    except (OSError, BotoCoreError, ClientError) as error:
        _log.error("A file could not be stored: %s", error)
        raise _storage_fault(name) from None
    upload.save(force_insert=True)
    if settings.CLAMD_ADDRESS:
        after_commit("portal.tasks.scan_files")
    return upload


def keep_each(
    files: Iterable["File[Any]"], refusals: list[Refused], *, carrier: Carrier | None, by: User
) -> list[Upload]:
    """Store each file that can be kept, so that one bad file loses no other. Each refusal joins `refusals`."""
    kept = []
    for file in files:
        try:
            kept.append(keep(file, carrier=carrier, by=by))
        except Refused as refusal:
            refusals.append(refusal)
    return kept


def _checked_name(file: "File[Any]") -> str:
    name = _clean_name(file.name or "")
    if isinstance(file, UnwrittenFile):
        _log.error("An upload could not be written to %s", settings.SCRATCH_DIR)
        raise _storage_fault(name)
    kinds.check(name, file.size, file)
    return name


def _storage_fault(name: str) -> Unavailable:
    return Unavailable(
        f"{quoted(name)} could not be stored, because of a fault on our side. Try again shortly, and tell the Company"
        " if a deadline is near."
    )


def _check_quota(carrier: Carrier, name: str, needed: int) -> None:
    quota = carrier.quota_mb or settings.STORAGE_QUOTA_MB
    if needed > quota * kinds.MEGABYTE:
        allowed = kinds.size_in_words(quota * kinds.MEGABYTE)
        raise Refused(
            f"{quoted(name)} would take {carrier} past its {allowed} of storage. Compress it, or ask the Company for"
            " more."
        )


def read(upload: Upload) -> "File[bytes]":
    """Open a stored file."""
    return default_storage.open(upload.path)


@contextmanager
def on_disk(upload: Upload) -> Iterator[Path]:
    """A path to read the file at: its own, or that of a copy when the storage is not a folder."""
    if isinstance(default_storage, FileSystemStorage):
        yield Path(default_storage.path(upload.path))
        return
    with tempfile.NamedTemporaryFile(dir=settings.SCRATCH_DIR) as copy, read(upload) as file:
        shutil.copyfileobj(file, copy, 2**20)
        copy.flush()
        yield Path(copy.name)


def received(file: TemporaryUploadedFile) -> tuple[Path, str]:
    """The path and name of an upload that is only read, and not kept."""
    name = _checked_name(file)
    return Path(file.temporary_file_path()), name


def clear_scratch() -> None:
    """Remove what killed processes left behind."""
    for path in settings.SCRATCH_DIR.iterdir():
        with suppress(FileNotFoundError):
            age = clock.wall().timestamp() - path.lstat().st_mtime
            if age <= _SCRATCH_SECONDS:
                continue
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()


def problem(upload: Upload) -> str | None:
    """Why the stored bytes are not the ones that were uploaded."""
    try:
        with read(upload) as file:
            intact = _sha256(file) == upload.sha256
    except FileNotFoundError:
        return f"File {upload.path} ({upload.name}) is missing."
    return None if intact else f"File {upload.path} ({upload.name}) does not match its SHA-256."


def _sha256(file: "File[Any]") -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks(2**20):
        digest.update(chunk)
    return digest.hexdigest()


def _clean_name(name: str) -> str:
    """No folders, and no control characters that could disguise the name or break a header."""
    visible = "".join(char for char in name if not unicodedata.category(char).startswith("C"))
    path = PurePosixPath(visible.replace("\\", "/").strip())
    return path.stem[:_LONGEST_NAME] + path.suffix[:20]
