"""A backup under a passphrase, in the age format.

pyrage streams only to a key, and a backup can be larger than memory. So the backup is encrypted to a new key, and that
key to the passphrase. Both go in a plain zip, and `age -d -i key.age backup.zip.age` opens them without the portal.
"""

import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import pyrage
from django.conf import settings

from portal.refusals import Refused

_KEY, _CONTENT = "key.age", "backup.zip.age"
_SHORTEST_PASSPHRASE = 12


def is_encrypted(path: Path) -> bool:
    """Whether the file is an encrypted backup. A damaged file is not."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _KEY in archive.namelist()
    except zipfile.BadZipFile:
        return False


@contextmanager
def writing(out: IO[bytes], passphrase: str | None) -> Iterator[IO[bytes]]:
    """A file to write the backup to. With a passphrase it is a nameless one in the scratch folder, never in `out`."""
    if passphrase is None:
        yield out
        return
    if len(passphrase) < _SHORTEST_PASSPHRASE:
        raise Refused(f"The passphrase must have at least {_SHORTEST_PASSPHRASE} characters.")
    with tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as plain:
        yield plain
        plain.seek(0)
        key = pyrage.x25519.Identity.generate()
        with zipfile.ZipFile(out, "w") as archive:
            archive.writestr(_KEY, pyrage.passphrase.encrypt(f"{key}\n".encode(), passphrase))
            with archive.open(_CONTENT, "w", force_zip64=True) as content:
                pyrage.encrypt_io(plain, content, [key.to_public()])


@contextmanager
def reading(path: Path, passphrase: str | None) -> Iterator[IO[bytes]]:
    """The backup as a plain zip, whether or not it is encrypted."""
    if not is_encrypted(path):
        with path.open("rb") as file:
            yield file
        return
    if not passphrase:
        raise Refused(f"{path} is encrypted. Give its passphrase in BACKUP_PASSPHRASE.")
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryFile(dir=settings.SCRATCH_DIR) as plain:
        try:
            key = pyrage.passphrase.decrypt(archive.read(_KEY), passphrase).decode().strip()
        except pyrage.DecryptError:
            raise Refused(f"That is not the passphrase of {path}, and nothing was restored.") from None
        try:
            with archive.open(_CONTENT) as content:
                pyrage.decrypt_io(content, plain, [pyrage.x25519.Identity.from_str(key)])
        except (pyrage.DecryptError, OSError) as error:
            raise Refused(f"{path} could not be decrypted, and nothing was restored: {error}") from None
        yield plain
