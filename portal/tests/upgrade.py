"""The first release's backup, restored by today's code. `releases/make_format_1.py` shows what it holds."""

import json
import shutil
import zipfile
from contextlib import contextmanager
from io import StringIO
from pathlib import Path
from uuid import uuid4

import psycopg
import pytest
import time_machine
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.test import override_settings

from factors.models import Account
from portal.models import User
from portal.tests.fixtures import moment

BACKUP = Path(__file__).parent / "releases" / "format-1.zip"
UPGRADED_AT = "2025-07-07 12:00"


class Upgraded:
    """Who and what is in the restored installation."""

    def __init__(self, restore_output):
        self.restore_output = restore_output
        self.admin = User.objects.get(email="admin@t.example")
        self.staff = User.objects.get(email="staff@t.example")

    def account(self, acna):
        return Account.objects.with_rules().get(carrier__acna=acna)

    def backed_up(self, table):
        """The rows of a table such as `rating.statement`, as the first release wrote them."""
        with zipfile.ZipFile(BACKUP) as archive:
            columns = json.loads(archive.read("manifest.json"))["tables"][table]["columns"]
            lines = archive.read(f"tables/{table}.jsonl").splitlines()
        return [dict(zip(columns, json.loads(line), strict=True)) for line in lines]


@contextmanager
def _new_database(folder, template="template1"):
    """Gives its name. SQLite's is a file in the folder, so it is copied with the folder."""
    if connection.vendor == "sqlite":
        yield str(folder / "portal.sqlite3")
        return
    name = f"portal_test_{uuid4().hex}"
    with psycopg.connect(settings.POSTGRES_URL, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            yield name
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def _connect_to(database):
    connection.close()
    connection.settings_dict["NAME"] = database


@contextmanager
def _working_in(folder, database):
    usual = connection.settings_dict["NAME"]
    _connect_to(database)
    try:
        with override_settings(DATA_DIR=folder, MEDIA_ROOT=folder / "files"):
            yield
    finally:
        _connect_to(usual)


@pytest.fixture(scope="session")
def _restored(tmp_path_factory, django_db_blocker):
    folder = tmp_path_factory.mktemp("restored")
    output = StringIO()
    with _new_database(folder) as database:
        with (
            django_db_blocker.unblock(),
            _working_in(folder, database),
            time_machine.travel(moment(UPGRADED_AT), tick=False),
        ):
            call_command("restore", BACKUP, stdout=output)
        yield folder, database, output.getvalue()


@pytest.fixture
def upgraded(_restored, at, tmp_path, django_db_blocker):
    """Points Django at the test's own copy of the restored installation. Use it in place of `db`, `admin` or `account`.

    Its jobs are still waiting, and its timers have not been swept.
    """
    original, template, output = _restored
    folder = shutil.copytree(original, tmp_path / "upgraded")
    at(UPGRADED_AT)
    with _new_database(folder, template) as database, django_db_blocker.unblock(), _working_in(folder, database):
        yield Upgraded(output)
