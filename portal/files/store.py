"""Keeping files. A stored file has a new name of its own, so nothing can overwrite it."""

import hashlib
import unicodedata
from pathlib import PurePosixPath
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage

from portal import clock
from portal.files import kinds
from portal.models import Carrier, Upload, User

_LONGEST_NAME = 200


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
