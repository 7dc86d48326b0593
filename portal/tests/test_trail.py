from io import StringIO

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction

from factors.tests.fixtures import file
from portal import trail
from portal.models import TrailChain
from portal.tests.fixtures import drop_triggers, together

TABLES = ["portal_trailentry", "portal_upload", "factors_ledgerentry", "factors_filing", "factors_evidence"]


def verify():
    out = StringIO()
    try:
        call_command("verify_trail", stdout=out)
    except CommandError:
        return False, out.getvalue()
    return True, out.getvalue()


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


@pytest.mark.parametrize("table", TABLES)
def test_the_database_refuses_to_edit_or_delete(account, table):
    file(account, 40)
    if connection.vendor == "postgresql":
        sql("SET CONSTRAINTS ALL IMMEDIATE")
    wipe = "TRUNCATE {0} CASCADE" if connection.vendor == "postgresql" else "REPLACE INTO {0} SELECT * FROM {0}"
    for statement in ("UPDATE {0} SET id = id", "DELETE FROM {0}", wipe):
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            sql(statement.format(table))


@pytest.mark.parametrize(
    ("tampering", "finding"),
    [
        ("UPDATE portal_trailentry SET actor = 'x' WHERE action = 'account opened'", "does not match its hash"),
        ("DELETE FROM portal_trailentry WHERE action = 'account opened'", "AAA chain: entry 2 is missing"),
        ("DELETE FROM portal_trailentry WHERE action = 'PVUT set'", "not its recorded head"),
        ("UPDATE portal_trailchain SET length = 0, head = ''", "beyond its recorded head"),
        ("UPDATE factors_ledgerentry SET pvuc = 90", "differs from trail entry"),
        ("UPDATE factors_filing SET pvuc = 90", "differs from trail entry"),
        ("DELETE FROM factors_evidence", "differs from trail entry"),
        ("DELETE FROM factors_span", "index of factors in force differs"),
    ],
)
def test_verify_trail_finds_tampering(account, tampering, finding):
    file(account, 40, 0)
    assert verify()[0]
    drop_triggers()
    sql(tampering)
    intact, report = verify()
    assert not intact
    assert finding in report


def test_verify_trail_finds_changed_and_missing_evidence(account):
    upload = file(account, 40).files.get()
    with default_storage.open(upload.path, "ab") as stored:
        stored.write(b"!")
    assert "does not match its SHA-256" in verify()[1]
    default_storage.delete(upload.path)
    assert "is missing" in verify()[1]


def test_simultaneous_appends_keep_one_chain(commits, account):
    append = transaction.atomic(lambda: trail.record("noted", "é", carrier=account.carrier, by=None, n=1).position)
    length = TrailChain.objects.get(carrier=account.carrier).length
    assert sorted(together(*[append] * 8)) == list(range(length + 1, length + 9))
    assert verify()[0]
