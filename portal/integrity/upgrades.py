"""Carrying the row hashes across `migrate`, which adds columns and changes rows.

Before it, the rows that do not match their hashes are noted. After it, all others are hashed again. So an upgrade
neither raises a false alarm nor hides a true one, and one that was cut off can be run again.
"""

from typing import Any

from django.apps import apps as current_apps
from django.apps.registry import Apps
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from portal.integrity import checkpoints, coverage, rows
from portal.integrity.coverage import Columns
from portal.models import Checkpoint, PendingUpgrade


def before_migrate(plan: list[Any], apps: Apps, **signal: Any) -> None:
    """`apps` has the models as they are before the migrations."""
    if plan and _has_hashes():
        _begin(apps)


def after_migrate(**signal: Any) -> None:
    executor = MigrationExecutor(connection)
    if not _has_hashes() or executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return
    if _hashed_columns() not in (None, coverage.columns()):
        # A release can cover more without a migration.
        _begin(current_apps)
    if PendingUpgrade.objects.exists():
        _finish()


def is_pending() -> bool:
    """Whether the hashes are still those of an earlier release."""
    return PendingUpgrade.objects.exists() or _hashed_columns() not in (None, coverage.columns())


def _has_hashes() -> bool:
    return PendingUpgrade._meta.db_table in connection.introspection.table_names()


def _hashed_columns() -> Columns | None:
    last_upgrade = Checkpoint.objects.filter(coverage__isnull=False).order_by("pk").last()
    return last_upgrade.coverage if last_upgrade else None


@transaction.atomic
def _begin(apps: Apps) -> None:
    if not PendingUpgrade.objects.exists():
        tables = rows.tables(_hashed_columns() or coverage.columns(), apps)
        altered = {table.name: [difference.row for difference in rows.differences(table)] for table in tables}
        PendingUpgrade.objects.create(altered=altered)


@transaction.atomic
def _finish() -> None:
    altered = PendingUpgrade.objects.get().altered
    for table in rows.tables(coverage.columns(), current_apps):
        left_alone = set(altered.get(table.name, ()))
        rows.store(table, {each.row: each.present for each in rows.differences(table) if each.row not in left_alone})
    PendingUpgrade.objects.all().delete()
    checkpoints.add(coverage.columns())
    checkpoints.chain_new_hashes()
