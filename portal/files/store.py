"""Keeping files. A stored file has a new name of its own, so nothing can overwrite it."""

import hashlib
import logging
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage
from django.core.files.uploadedfile import TemporaryUploadedFile
from django.db.models import QuerySet, Sum

from portal import clock, trail
from portal.celery import after_commit
from portal.compiled import compiled
from portal.files import kinds
from portal.files.receiving import UnwrittenFile
from portal.formats import quoted
from portal.models import Carrier, Seal, Upload, User
from portal.refusals import Refused, Unavailable

_log = logging.getLogger(__name__)
_LONGEST_NAME = 200
_SCRATCH_SECONDS = 24 * 60 * 60
_reusing_since = ContextVar[datetime | None]("reusing_since", default=None)


def storage_errors(*others: type[Exception]) -> tuple[type[Exception], ...]:
    """For an `except` clause, with any `others`. boto3 is slow to import, so that waits for an error."""
    from boto3.exceptions import Boto3Error
    from botocore.exceptions import BotoCoreError, ClientError

    return OSError, Boto3Error, BotoCoreError, ClientError, *others


class Lost(Refused):
    """The storage no longer has a file, or has other bytes under its name."""

    def __init__(self, upload: Upload) -> None:
        super().__init__(
            f"{quoted(upload.name)} is on record, but its stored copy is missing or damaged. Whatever was filed with it"
            " stands. Uploading the very same file again puts it back."
        )


class Sealed(Refused):
    def __init__(self, seal: Seal) -> None:
        super().__init__(
            f"{quoted(seal.upload.name)} was sealed by correction {seal.correction.number}, so nobody can open it."
            f" Reason: {seal.correction.reason}"
        )


def require_unsealed(upload: Upload) -> None:
    if seal := Seal.objects.filter(upload=upload).first():
        raise Sealed(seal)


def keep(file: "File[Any]", *, carrier: Carrier | None, by: User) -> Upload:
    """Check a file and store it. Call this before taking a lock: it can be slow."""
    name = _checked_name(file)
    sha256 = _sha256(file)
    twins = list(Upload.objects.filter(carrier=carrier, sha256=sha256, seal=None))
    for twin in twins:
        _heal(twin, file, by)
    if earlier := _from_earlier_try(twins, name, by):
        return earlier
    if carrier and not by.is_staff:
        # A repeated request brings the same file again, and must not use up the quota.
        if repeats := [twin for twin in twins if twin.name == name]:
            return repeats[-1]
        _check_quota(carrier, name, sum(_bytes_used(carrier.pk)) + file.size)
    upload = Upload(carrier=carrier, name=name, size=file.size, sha256=sha256, uploaded_at=clock.now(), uploaded_by=by)
    with _reaching_storage(name):
        default_storage.save(upload.path, file)
    upload.save(force_insert=True)
    if settings.CLAMD_ADDRESS:
        after_commit("portal.tasks.scan_files")
    return upload


@compiled
def _bytes_used(carrier: int) -> "QuerySet[Upload, int]":
    """One total, or none for a carrier with no file."""
    own_files = Upload.objects.filter(carrier=carrier).order_by().values("carrier")
    return own_files.annotate(used=Sum("size")).values_list("used", flat=True)


@contextmanager
def reusing(*, since: datetime) -> Iterator[None]:
    """For a request that is sent again: `keep` returns the copy that its user has stored since the first try."""
    token = _reusing_since.set(since)
    try:
        yield
    finally:
        _reusing_since.reset(token)


def _from_earlier_try(twins: list[Upload], name: str, by: User) -> Upload | None:
    since, extension = _reusing_since.get(), PurePosixPath(name).suffix
    if since is None:
        return None
    own = [twin for twin in twins if twin.uploaded_by_id == by.pk and since <= twin.uploaded_at]
    return next((twin for twin in own if twin.name.endswith(extension)), None)


def sha256_of(file: "File[Any]") -> str:
    """The hash of a file that has just been received."""
    if isinstance(file, UnwrittenFile):
        raise _storage_fault(_clean_name(file.name or ""))
    return _sha256(file)


def put_back(upload: Upload, file: "File[Any]", *, by: User) -> None:
    """Restore a lost file from a copy of the same bytes, whatever the copy's name."""
    if isinstance(file, UnwrittenFile):
        raise _storage_fault(upload.name)
    if _sha256(file) != upload.sha256:
        raise Refused(f"That is not the same file as {quoted(upload.name)}: its SHA-256 differs.", field="file")
    _heal(upload, file, by)


def _heal(upload: Upload, same_bytes: "File[Any]", by: User) -> None:
    with _reaching_storage(upload.name):
        if _is_intact(upload):
            return
        default_storage.delete(upload.path)
        saved = default_storage.save(upload.path, same_bytes)
        if saved != upload.path:
            # Another request put it back first.
            default_storage.delete(saved)
            return
    trail.note("file put back", upload, carrier=upload.carrier, by=by, sha256=upload.sha256)


@contextmanager
def _reaching_storage(name: str, done: str = "stored") -> Iterator[None]:
    try:
        yield
    except storage_errors() as error:
        _log.error("A file could not be %s: %s", done, error)
        raise _storage_fault(name, done) from None


def keep_each(
    files: Iterable["File[Any]"], refusals: list[Refused], *, carrier: Carrier | None, by: User
) -> list[Upload]:
    """Store each file that can be kept, so that one bad file loses no other. Each refusal joins `refusals`."""
    kept = []
    storage_failed = False
    for file in files:
        if storage_failed:
            # Each further file would wait out the same timeout.
            refusals.append(_storage_fault(_clean_name(file.name or "")))
            continue
        try:
            kept.append(keep(file, carrier=carrier, by=by))
        except Refused as refusal:
            refusals.append(refusal)
            storage_failed = isinstance(refusal, Unavailable) and not isinstance(file, UnwrittenFile)
    return kept


def _checked_name(file: "File[Any]") -> str:
    name = _clean_name(file.name or "")
    if isinstance(file, UnwrittenFile):
        _log.error("An upload could not be written to %s", settings.SCRATCH_DIR)
        raise _storage_fault(name)
    kinds.check(name, file.size, file)
    return name


def _storage_fault(name: str, done: str = "stored") -> Unavailable:
    return Unavailable(
        f"{quoted(name)} could not be {done}, because of a fault on our side. Try again shortly, and tell the Company"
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
    """Open a stored file, or raise `Lost`. It ignores a seal: what a user will see goes through `fetch`."""
    try:
        return default_storage.open(upload.path)
    except FileNotFoundError:
        raise Lost(upload) from None


def is_stored(upload: Upload) -> bool:
    """Whether the storage has the file at its full size. Its bytes are not read."""
    with _reaching_storage(upload.name, "read"):
        try:
            return default_storage.size(upload.path) == upload.size
        except FileNotFoundError:
            return False


def fetch(upload: Upload) -> "File[bytes]":
    """Open a file for a download. Whatever can go wrong before its first byte goes wrong here."""
    require_unsealed(upload)
    if not is_stored(upload):
        raise Lost(upload)
    with _reaching_storage(upload.name, "read"):
        file = read(upload)
        file.seek(0)
    return file


@contextmanager
def on_disk(upload: Upload) -> Iterator[Path]:
    """A path to read the file at: its own, or that of a copy when the storage is not a folder."""
    require_unsealed(upload)
    if isinstance(default_storage, FileSystemStorage):
        if not is_stored(upload):
            raise Lost(upload)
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
    except Lost:
        return f"File {upload.path} ({upload.name}) is missing."
    except storage_errors() as error:
        return f"File {upload.path} ({upload.name}) cannot be read: {error}"
    return None if intact else f"File {upload.path} ({upload.name}) does not match its SHA-256."


def _is_intact(upload: Upload) -> bool:
    try:
        with read(upload) as file:
            return _sha256(file) == upload.sha256
    except Lost:
        return False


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
