"""Telling a busy or absent database from a fault of ours."""

import sqlite3
import time
from typing import Any

from django.core.cache.backends.base import DEFAULT_TIMEOUT
from django.core.cache.backends.db import DatabaseCache
from django.db import InterfaceError, OperationalError, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

_WAIT_SECONDS = 10
_SQLITE_OUTAGES = ("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_CANTOPEN", "SQLITE_FULL", "SQLITE_IOERR")


def limit_waiting(connection: BaseDatabaseWrapper, **signal: Any) -> None:
    """Have a web process's connection give up on a lock, so that its user gets an answer and its thread is freed."""
    setting = "PRAGMA busy_timeout" if connection.vendor == "sqlite" else "SET lock_timeout"
    with connection.cursor() as cursor:
        cursor.execute(f"{setting} = {_WAIT_SECONDS * 1000}")


def is_outage(error: BaseException | None) -> bool:
    """Whether the database was busy or away, in this error or one that led to it."""
    while error is not None:
        if isinstance(error, OperationalError | InterfaceError):
            # SQLite also reports a mistake in a query as an operational error.
            if isinstance(error.__cause__, sqlite3.Error):
                return getattr(error.__cause__, "sqlite_errorname", "").startswith(_SQLITE_OUTAGES)
            return True
        error = error.__cause__ or error.__context__
    return False


class Cache(DatabaseCache):
    """Django's database cache answers False when it cannot write, which allauth reports as "Too many tries"."""

    def add(self, key: Any, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> bool:
        """As Django's, but waits for one of allauth's locks for longer than the second that allauth would."""
        give_up = time.monotonic() + _WAIT_SECONDS
        while True:
            # The transaction takes SQLite's write lock here, where an error is not swallowed.
            with transaction.atomic():
                added = super().add(key, value, timeout, version)
            if added or not key.endswith(":lock"):
                return added
            if time.monotonic() > give_up:
                raise OperationalError("The count of sign-ins is locked.")
            time.sleep(0.02)

    @transaction.atomic
    def set(self, key: Any, value: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> None:
        super().set(key, value, timeout, version)
