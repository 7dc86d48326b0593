"""Secrets that the portal must read back: authenticator keys, and the seeds of recovery codes."""

import base64
from typing import Any

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from django.conf import settings

from portal import folders
from portal.refusals import Refused

SECRET_FIELDS = ("secret", "seed")
"""The keys of an allauth authenticator's `data` that hold one."""


def encrypt(text: str) -> str:
    """Encrypt with the newest key."""
    return _keys().encrypt(text.encode()).decode()


def decrypt(stored: str) -> str:
    """Decrypt with whichever key fits."""
    try:
        return _keys().decrypt(stored.encode()).decode()
    except InvalidToken:
        raise Refused(
            "Your two-step sign-in cannot be checked, since the portal lacks the key that it was stored with. Ask an "
            "admin to reset it."
        ) from None


def rotated(data: dict[str, Any]) -> dict[str, Any]:
    """An authenticator's data, under the newest key."""
    return data | {name: encrypt(decrypt(data[name])) for name in SECRET_FIELDS if name in data}


def _keys() -> MultiFernet:
    secrets = [*settings.ENCRYPTION_KEYS, settings.SECRET_KEY]
    # The folder's own key may have been in use before SECRET_KEY was set, or have come with a backup.
    if (settings.DATA_DIR / folders.SECRET_KEY_FILE).exists():
        secrets.append(folders.secret_key(settings.DATA_DIR))
    return MultiFernet([_fernet(secret) for secret in secrets])


def _fernet(secret: str) -> Fernet:
    key = HKDF(SHA256(), length=32, salt=None, info=b"factor-portal secrets at rest").derive(secret.encode())
    return Fernet(base64.urlsafe_b64encode(key))
