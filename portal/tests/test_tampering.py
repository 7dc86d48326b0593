"""`verify_trail` against edits made in SQL, behind the portal's back."""

from contextlib import contextmanager
from datetime import date

import pytest
from django.apps import apps
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, models, transaction

from factors.models import Account, Timer
from factors.services import billing_terms, tariffs, timers
from factors.tests.fixtures import file
from portal.deadlines import DAY
from portal.integrity import checkpoints, coverage, upgrades
from portal.models import Carrier, TrailEntry
from portal.services import altered_rows
from portal.tests.fixtures import drop_triggers, together
from portal.tests.test_trail import sql, verify
from rating.tests.fixtures import issued, set_rate, usage


def test_every_model_is_covered_or_declared_exempt():
    ours = [
        each for each in apps.get_models(include_auto_created=True) if each._meta.app_label in settings.PRODUCT_APPS
    ]
    undeclared = [model._meta.label for model in ours if not coverage.is_declared(model)]
    assert undeclared == [], "Add each to its app's hooks/coverage.py, with `cover` or `exempt`."


def another_value(field, value):
    """As the database stores it."""
    if field.is_relation:
        return field.related_model._base_manager.exclude(pk=value).values_list("pk", flat=True).order_by("pk").last()
    match field:
        case models.BooleanField():
            return not value
        case models.IntegerField() | models.DecimalField():
            return (value or 0) + 1
        case models.DateField() if value:
            return value + DAY
        case models.DateField():
            return field.to_python("2031-02-03 04:05Z" if isinstance(field, models.DateTimeField) else "2031-02-03")
        case models.JSONField():
            return {"edited": True}
        case models.UUIDField():
            return field.to_python(7)
        case _:
            return "z"


def edit(row, field):
    """Change one cell in SQL. Returns False if the database allows no other value there."""
    value, key = another_value(field, getattr(row, field.attname)), row._meta.pk
    if field.primary_key or value is None:
        return False
    statement = f'UPDATE {row._meta.db_table} SET "{field.column}" = %s WHERE {key.column} = %s'
    values = [field.get_db_prep_save(value, connection), key.get_db_prep_save(row.pk, connection)]
    try:
        with connection.cursor() as cursor:
            cursor.execute(statement, values)
    except IntegrityError:
        return False
    return True


@contextmanager
def rolled_back():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def test_an_edit_to_any_covered_column_names_its_row(site):
    account, admin = site.account, site.users["admin"]
    billing_terms.set_piu(account, value=30, starts_on=date(2025, 2, 1), reason="Test", by=admin)
    billing_terms.set_contract(account, value=20, starts_on=date(2025, 2, 1), ends_on=None, reference="C", by=admin)
    days = {"opens": date(2025, 5, 1), "deadline": date(2025, 6, 1), "takes_effect": date(2025, 7, 1)}
    tariffs.declare_refile(account.tariff, by=admin, **days)
    Carrier.objects.create(acna="ZZZ", name="With no account")
    assert verify()[0], verify()[1]
    drop_triggers()
    seen, missed = set(), []
    for table in altered_rows.covered_tables():
        row = table.rows.first()
        for name in table.fields if row else ():
            field = table.model._meta.get_field(name)
            with rolled_back():
                if not edit(row, field):
                    continue
                if f"{table.name} row {row.pk} " in " ".join(altered_rows.problems(table)):
                    seen.add(f"{table.name}.{field.name}")
                else:
                    missed.append(f"{table.name}.{field.name}")
    assert missed == []
    assert seen >= {
        *("rating_rate.intrastate", "rating_usage.series", "rating_statement.account", "rating_statement.issued_on"),
        *("factors_pvut.value", "factors_piu.value", "factors_contract.value", "factors_revision.settings"),
        *("factors_refile.deadline", "factors_account.bill_day", "factors_account.carrier", "factors_timer.day"),
        *("factors_filing.received_on", "factors_filing.effective_on", "factors_filing.account"),
        *("verification_case.state", "verification_case.records_due", "rating_draft.amount"),
    }


@pytest.fixture
def billed(account, admin, staff):
    file(account, 40), set_rate(account.tariff, admin), issued(usage("AAA,GA,2025-01-02,ls,1000"), staff)
    checkpoints.chain_new_hashes()
    assert verify()[0]
    drop_triggers()
    return account


FINDINGS = {
    "SELECT 1": "trigger that guards rating_rate is missing",
    "DELETE FROM factors_timer": "was deleted outside the portal",
    "DELETE FROM rating_rate; DELETE FROM portal_rowhash WHERE \"table\" = 'rating_rate'": "does not match the row",
    "DELETE FROM portal_rowhash; DELETE FROM portal_checkpoint": "was added outside the portal",
    "DELETE FROM portal_checkpoint": "checkpoints after 0 are missing",
    "UPDATE rating_statement SET content = 'junk'": "holds a value that cannot be read",
    "UPDATE factors_revision SET settings = '[]'": "factors_revision row",
    "UPDATE factors_ledgerentry SET kind = 'junk'": "factors_ledgerentry row",
}
# Only SQLite stores a value of the wrong kind.
FINDINGS_ON_SQLITE = {
    f"UPDATE {table} SET {column} = {value}": finding
    for value in ("'junk'", "x'ff00'", "CAST(x'ff' AS TEXT)")
    for table, column, finding in [
        ("rating_rate", "intrastate", "rating_rate row"),
        ("factors_filing", "received_at", "factors_filing row"),
        ("factors_account", "since", "factors_account row"),
        ("portal_trailentry", "at", "chain: entry 1 "),
    ]
}


def test_removals_and_damage_are_findings_and_never_a_traceback(billed):
    findings = FINDINGS | FINDINGS_ON_SQLITE if connection.vendor == "sqlite" else FINDINGS
    for statements, finding in findings.items():
        with rolled_back():
            for statement in statements.split(";"):
                sql(statement)
            assert finding in verify()[1], statements


@pytest.mark.postgres
def test_a_trigger_that_is_switched_off_is_a_finding_until_migrate(commits, account):
    sql("ALTER TABLE rating_rate DISABLE TRIGGER rating_rate_append_only")
    assert "guards rating_rate" in verify()[1]
    call_command("migrate", verbosity=0)
    assert verify()[0]


def test_a_lawful_change_does_not_hide_an_unlawful_one_until_it_is_accepted(billed):
    sql("UPDATE factors_account SET bill_day = 9"), sql("UPDATE factors_timer SET day = '2031-01-01'")
    Account.objects.update(ban="NEW")
    timers.set_timer(billed, Timer.objects.get().kind, date(2025, 3, 1))
    assert all(f"{table} row" in verify()[1] for table in ("factors_account", "factors_timer"))
    call_command("accept_changes", "--reason", "Moved by hand")
    assert " row " not in verify()[1]
    assert (
        f"factors_account row {billed.pk} was changed outside the portal." in TrailEntry.objects.last().details["rows"]
    )


def test_a_checkpoint_kept_elsewhere_shows_a_rewritten_history(account):
    checkpoints.chain_new_hashes()
    kept = checkpoints.latest().hash
    call_command("verify_trail", "--checkpoint", kept)
    sql("DELETE FROM portal_checkpoint"), sql("UPDATE portal_rowhash SET checkpoint = NULL")
    Carrier.objects.update(name="Rewritten"), checkpoints.chain_new_hashes()
    with pytest.raises(CommandError, match="1 problem"):
        call_command("verify_trail", "--checkpoint", kept)


def test_writes_and_checks_at_the_same_moment_raise_no_false_alarm(commits, account):
    def rename(name):
        return lambda: [Carrier.objects.update(name=f"{name}{n}") for n in range(15)]

    def chain():
        return [checkpoints.chain_new_hashes() for _ in range(10)]

    *writes, checks = together(rename("a"), rename("b"), chain, chain, lambda: [verify()[0] for _ in range(3)])
    assert ([each for each in writes if isinstance(each, Exception)], checks, verify()[0]) == ([], [True] * 3, True)


def test_the_first_releases_data_is_hashed_at_the_upgrade(upgraded):
    assert "The trail is intact" in upgraded.restore_output
    sql("UPDATE factors_account SET bill_day = 9")
    assert "factors_account row 1 " in verify()[1]


def test_a_later_upgrade_takes_what_it_migrates_and_keeps_an_earlier_finding(upgraded):
    sql("UPDATE factors_account SET bill_day = 9 WHERE id = 1")
    upgrades.before_migrate(plan=["a migration"], apps=apps)
    sql("UPDATE factors_account SET ban = 'MIGRATED'")
    assert "has not finished" in verify()[1]
    call_command("migrate", verbosity=0)
    assert [line.partition(" (")[0] for line in verify()[1].splitlines()] == ["factors_account row 1"]
