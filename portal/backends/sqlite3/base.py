"""Django's SQLite backend, which also hashes what it writes, and takes turns at the write lock."""

from functools import cached_property

from django.db.backends.sqlite3 import base, operations

from portal.backends.operations import HashingOperations
from portal.turns import Turn


class _Operations(HashingOperations, operations.DatabaseOperations):
    pass


class DatabaseWrapper(base.DatabaseWrapper):
    ops_class = _Operations

    @cached_property
    def _turn(self) -> Turn:
        return Turn()

    def _start_transaction_under_autocommit(self) -> None:
        self._turn.stand_aside_if_over()
        super()._start_transaction_under_autocommit()  # type: ignore[misc]
        self._turn.note_begin()

    def commit(self) -> None:
        super().commit()
        self._turn.note_end()

    def rollback(self) -> None:
        super().rollback()
        self._turn.note_end()
