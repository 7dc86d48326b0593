"""Keeping files. A stored file has a new name of its own, so nothing can overwrite it."""

import hashlib
import shutil
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage

from portal import clock
from portal.files import kinds
from portal.models import Carrier, Upload, User

_LONGEST_NAME = 200
_SCRATCH_SECONDS = 24 * 60 * 60


def keep(file: "File[Any]", *, carrier: Carrier | None, by: User) -> Upload:
    """Check a file and store it. Call this before taking a lock: it can be slow."""
    name = _clean_name(file.name or "")
    kinds.check(name, file.size, file)
    upload = Upload(
        carrier=carrier, name=name, size=file.size, sha256=_sha256(file), uploaded_at=clock.now(), uploaded_by=by
    )
    default_storage.save(upload.path, file)
    upload.save(force_insert=True)
    return upload


def read(upload: Upload) -> "File[bytes]":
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


def clear_scratch() -> None:
    """Remove what killed processes left behind."""
    for path in settings.SCRATCH_DIR.iterdir():
        with suppress(FileNotFoundError):
            if clock.wall().timestamp() - path.lstat().st_mtime > _SCRATCH_SECONDS:
                shutil.rmtree(path) if path.is_dir() else path.unlink()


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
