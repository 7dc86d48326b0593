"""Django's PostgreSQL backend, which also hashes what it writes."""

from django.db.backends.postgresql import base, operations

from portal.backends.operations import HashingOperations


class _Operations(HashingOperations, operations.DatabaseOperations):
    pass


class DatabaseWrapper(base.DatabaseWrapper):
    ops_class = _Operations
