"""Hashes what the ORM writes. Every save, update, delete and bulk write goes through one of these three compilers.

A row that did not match its hash before a write gets no new one, so a lawful change never hides an unlawful one.
"""

from collections.abc import Collection
from functools import cache
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.db.models.constants import OnConflict
from django.db.models.sql import Query, compiler

from portal.integrity import coverage, rows
from portal.integrity.rows import Table


class _Insert(compiler.SQLInsertCompiler):
    query: Any

    def execute_sql(self, returning_fields: Any = None) -> Any:  # type: ignore[override]
        table = _table(self.query)
        if not table.fields:
            return super().execute_sql(returning_fields)
        asked_for = list(returning_fields or ())
        hashed = [table.model._meta.pk, *table.model_fields]
        with transaction.atomic(savepoint=False):
            altered = self._altered_rows_in_the_way(table)
            written = self._insert_returning([*asked_for, *hashed])
            hashes = rows.hashes_of(table, [row[len(asked_for) :] for row in written])
            rows.store(table, {row: digest for row, digest in hashes.items() if row not in altered})
        return [row[: len(asked_for)] for row in written] if asked_for else []

    def _altered_rows_in_the_way(self, table: Table) -> set[str]:
        if self.query.on_conflict != OnConflict.UPDATE:
            return set()
        unique = [field.attname for field in self.query.unique_fields]
        same_keys = {f"{name}__in": {getattr(row, name) for row in self.query.objs} for name in unique}
        pks = _locked(table, table.rows.filter(**same_keys))
        return {str(pk) for pk in pks} - set(_intact(table, pks))

    def _insert_returning(self, fields: list[Any]) -> list[Any]:
        """The rows as the database stored them. Django's own method fails if a conflict leaves none to return."""
        self.returning_fields = fields
        written = []
        with self.connection.cursor() as cursor:
            for sql, parameters in self.as_sql():
                cursor.execute(sql, parameters)
                written += cursor.fetchall()
        columns = [field.get_col(self.query.get_meta().db_table) for field in fields]
        return list(self.apply_converters(written, self.get_converters(columns)))


class _Change(compiler.SQLCompiler):
    """An update or a delete."""

    query: Any

    def execute_sql(self, result_type: Any) -> Any:  # type: ignore[override]
        table = _table(self.query)
        if not self._changes(table.fields):
            return super().execute_sql(result_type)
        with transaction.atomic(savepoint=False):
            pks = _locked(table, QuerySet(table.model, self.query.chain(Query)))
            before = _intact(table, pks)
            if self.connection.vendor == "postgresql":
                # A row that another transaction has added meanwhile would be changed and not hashed.
                self.query.add_filter("pk__in", pks)
            result = super().execute_sql(result_type)
            after = dict.fromkeys(before, rows.DELETED) | self._hashes_after(table, before)
            rows.store(table, {row: digest for row, digest in after.items() if digest != before[row]})
        return result

    def _changes(self, fields: list[str]) -> bool:
        return bool(fields)

    def _hashes_after(self, table: Table, changed: Collection[str]) -> dict[str, str]:
        return {}


class _Update(_Change):
    def _changes(self, fields: list[str]) -> bool:
        return any(field.attname in fields for field, _model, _value in self.query.values)

    def _hashes_after(self, table: Table, changed: Collection[str]) -> dict[str, str]:
        return rows.present_hashes(table, changed)


_HASHING: dict[str, type] = {"SQLInsertCompiler": _Insert, "SQLUpdateCompiler": _Update, "SQLDeleteCompiler": _Change}


@cache
def hashing(name: str, plain: Any) -> Any:
    """A backend's compiler, extended to hash what it writes."""
    if name in _HASHING:
        return type(name, (_HASHING[name], plain), {})
    return plain


def _table(query: Query) -> Table:
    assert query.model
    return Table(query.model, coverage.fields_of(query.model))


def _locked(table: Table, chosen: QuerySet[Any]) -> list[Any]:
    """The keys of the chosen rows, which nobody else can change until the transaction ends."""
    held = table.rows.filter(pk__in=chosen.values("pk")).select_for_update(no_key=True)
    return list(held.order_by("pk").values_list("pk", flat=True))


def _intact(table: Table, pks: Collection[Any]) -> dict[str, str]:
    """The hashes of those rows that match the ones on record."""
    present = rows.present_hashes(table, pks)
    stored = rows.stored_hashes(table, present)
    return {row: digest for row, digest in present.items() if stored.get(row) == digest}
