"""What benchmarks share: a throwaway database on PostgreSQL, and timing."""

import os
import time
from contextlib import contextmanager

import django


@contextmanager
def database(kind="postgresql"):
    """Set Django up on an empty database. Import models only inside this."""
    os.environ.update(TEST_DATABASE=kind, DJANGO_SETTINGS_MODULE="portal.tests.settings")
    django.setup()
    from django.conf import settings
    from django.db import connection

    if settings.WANTS_POSTGRES and not settings.ON_POSTGRES:
        raise SystemExit(f"This benchmark needs PostgreSQL at {settings.POSTGRES_URL}; set TEST_POSTGRES_URL.")
    name = connection.creation.create_test_db(verbosity=0, serialize=False)
    try:
        yield
    finally:
        connection.creation.destroy_test_db(name, verbosity=0)


def analyze():
    from django.db import connection

    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def timed(work):
    """Seconds of wall time, and the result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def company():
    """An admin, and the tests' maker of accounts."""
    from factors.tests.fixtures import account_maker
    from portal.services import company

    admin = company.create_first_admin(company="Bench", name="Admin", email="admin@t.example", password=None)
    return admin, account_maker(admin)
