"""Database triggers that refuse to edit or delete the rows of append-only models.

They are installed after every `migrate`, not by one migration: SQLite alters a table by rebuilding it, which
drops its triggers.
"""

from collections.abc import Iterator

from django.apps import apps
from django.db import DEFAULT_DB_ALIAS, connections

from portal.models import AppendOnly

_REFUSE = "BEGIN RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'restrict_violation'; END"
_POSTGRESQL = [
    f"CREATE OR REPLACE FUNCTION portal_append_only() RETURNS trigger LANGUAGE plpgsql AS $$ {_REFUSE} $$",
    """CREATE OR REPLACE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}
       FOR EACH STATEMENT EXECUTE FUNCTION portal_append_only()""",
    "ALTER TABLE {table} ENABLE TRIGGER {table}_append_only",
]
# Type 58 is before each statement that updates, deletes or truncates.
_GUARDED_ON_POSTGRESQL = """
    SELECT tgrelid::regclass::text FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid
    WHERE tgenabled IN ('O', 'A') AND tgtype = 58 AND tgqual IS NULL AND tgattr = '' AND trim(prosrc) = %s"""
_ABORT = "BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
_SQLITE = {
    "{table}_no_update": "BEFORE UPDATE ON {table} " + _ABORT,
    "{table}_no_delete": "BEFORE DELETE ON {table} " + _ABORT,
    # INSERT OR REPLACE deletes a row without firing the delete trigger.
    "{table}_no_replace": "BEFORE INSERT ON {table} WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id) " + _ABORT,
}


def guarded_tables() -> list[str]:
    return [model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)]


def install(using: str) -> None:
    """Put back each trigger that is missing, switched off or altered."""
    connection = connections[using]
    existing = connection.introspection.table_names()
    with connection.cursor() as cursor:
        for table in set(_unguarded(using)) & set(existing):
            if connection.vendor == "postgresql":
                for statement in _POSTGRESQL:
                    cursor.execute(statement.format(table=table))
                continue
            for name, statement in _sqlite_triggers(table).items():
                cursor.execute(f"DROP TRIGGER IF EXISTS {name}")
                cursor.execute(statement)


def problems() -> Iterator[str]:
    for table in _unguarded(DEFAULT_DB_ALIAS):
        yield f"The trigger that guards {table} is missing, switched off or altered. `migrate` puts it back."


def _unguarded(using: str) -> list[str]:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(_GUARDED_ON_POSTGRESQL, [_REFUSE])
            guarded = {table for (table,) in cursor.fetchall()}
            return [table for table in guarded_tables() if table not in guarded]
        cursor.execute("SELECT sql FROM sqlite_master WHERE type = 'trigger'")
        installed = {statement for (statement,) in cursor.fetchall()}
    return [table for table in guarded_tables() if not installed.issuperset(_sqlite_triggers(table).values())]


def _sqlite_triggers(table: str) -> dict[str, str]:
    """By name, the statement that creates each."""
    return {
        name.format(table=table): f"CREATE TRIGGER {name} {body}".format(table=table) for name, body in _SQLITE.items()
    }
