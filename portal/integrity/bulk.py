"""Inserting thousands of rows. PostgreSQL takes them by COPY, which no compiler sees, so they are hashed here."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, models, transaction

from portal.integrity import coverage, rows
from portal.models import RowHash

_Row = TypeVar("_Row", bound=models.Model)
_SENT_AS_THEY_ARE = {
    models.BigAutoField,
    models.BigIntegerField,
    models.BooleanField,
    models.CharField,
    models.DateField,
    models.DateTimeField,
    models.DecimalField,
    models.EmailField,
    models.ForeignKey,
    models.OneToOneField,
    models.PositiveBigIntegerField,
    models.PositiveIntegerField,
    models.PositiveSmallIntegerField,
    models.TextField,
}
"""The driver knows the values of these fields. Any other field, or subclass, prepares its own."""


def insert_all(unsaved: Iterable[_Row]) -> list[_Row]:
    """As `bulk_create`, for rows of one model, in about half the time. No field may get its value as it is saved."""
    new = list(unsaved)
    if not new:
        return new
    model = type(new[0])
    if connection.vendor != "postgresql":
        return model._base_manager.bulk_create(new)
    fields = model._meta.concrete_fields
    for row in new:
        # This takes the ids of related rows that were saved after they were assigned.
        row._prepare_related_fields_for_save("insert_all")  # type: ignore[attr-defined]
    with transaction.atomic(savepoint=False):
        _give_ids(model, [row for row in new if row.pk is None])
        values = zip(*(_values_of(field, new) for field in fields), strict=True)
        _copy(model, [str(field.column) for field in fields], values)
        _store_hashes(rows.Table(model, coverage.fields_of(model)), [row.pk for row in new])
    for row in new:
        row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS
    return new


def _give_ids(model: type[models.Model], new: Sequence[models.Model]) -> None:
    """COPY returns nothing, so the ids are drawn first."""
    if not new:
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT nextval((SELECT pg_get_serial_sequence(%s, %s)::regclass)) FROM generate_series(1, %s)",
            [model._meta.db_table, model._meta.pk.column, len(new)],
        )
        for row, (pk,) in zip(new, cursor.fetchall(), strict=True):
            row.pk = pk


def _values_of(field: "models.Field[Any, Any]", new: Sequence[models.Model]) -> list[Any]:
    values = [getattr(row, field.attname) for row in new]
    if type(field) in _SENT_AS_THEY_ARE:
        return values
    return [field.get_db_prep_save(value, connection) for value in values]


def _store_hashes(table: rows.Table, pks: Sequence[Any]) -> None:
    if table.fields:
        hashes = rows.present_hashes(table, pks)
        _copy(RowHash, ["table", "row", "digest"], [(table.name, row, digest) for row, digest in hashes.items()])


def _copy(model: type[models.Model], columns: Sequence[str], records: Iterable[Sequence[Any]]) -> None:
    quote = connection.ops.quote_name
    statement = f"COPY {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) FROM STDIN"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        for record in records:
            copy.write_row(record)
