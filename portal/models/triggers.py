"""Database triggers that refuse to edit or delete the rows of append-only models.

They are installed after every `migrate`, not by one migration: SQLite alters a table by rebuilding it, which
drops its triggers.
"""

from django.apps import apps
from django.db import connections

from portal.models import AppendOnly

_POSTGRESQL = [
    """CREATE OR REPLACE FUNCTION portal_append_only() RETURNS trigger LANGUAGE plpgsql AS $$
       BEGIN RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'restrict_violation'; END $$""",
    """CREATE OR REPLACE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}
       FOR EACH STATEMENT EXECUTE FUNCTION portal_append_only()""",
]
_ABORT = "BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
_SQLITE = [
    "CREATE TRIGGER IF NOT EXISTS {table}_no_update BEFORE UPDATE ON {table} " + _ABORT,
    "CREATE TRIGGER IF NOT EXISTS {table}_no_delete BEFORE DELETE ON {table} " + _ABORT,
    # INSERT OR REPLACE deletes a row without firing the delete trigger.
    "CREATE TRIGGER IF NOT EXISTS {table}_no_replace BEFORE INSERT ON {table} "
    "WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id) " + _ABORT,
]


def guarded_tables() -> list[str]:
    return [model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)]


def install(using: str) -> None:
    connection = connections[using]
    existing = connection.introspection.table_names()
    statements = _POSTGRESQL if connection.vendor == "postgresql" else _SQLITE
    with connection.cursor() as cursor:
        for table in guarded_tables():
            if table in existing:
                for statement in statements:
                    cursor.execute(statement.format(table=table))
