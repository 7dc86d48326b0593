"""Hashing rows, and comparing them with their stored hashes. A hash is the same on either database."""

import hashlib
import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from django.apps.registry import Apps
from django.db import DatabaseError, connection
from django.db.models import Model, QuerySet

from portal.integrity.coverage import Columns
from portal.models import RowHash

_T = TypeVar("_T")
DELETED = ""
UNREADABLE = "unreadable"
_AT_ONCE = 500


class Table(NamedTuple):
    model: type[Model]
    fields: list[str]

    @property
    def name(self) -> str:
        return self.model._meta.db_table

    @property
    def model_fields(self) -> list[Any]:
        return [self.model._meta.get_field(name) for name in self.fields]

    @property
    def rows(self) -> QuerySet[Any]:
        return self.model._base_manager.order_by()


class Difference(NamedTuple):
    row: str
    stored: str
    present: str


def tables(columns: Columns, apps: Apps) -> list[Table]:
    """The tables that `columns` names, with the models that `apps` has for them."""
    models = apps.get_models(include_auto_created=True)
    return [Table(model, columns[model._meta.db_table]) for model in models if model._meta.db_table in columns]


def present_hashes(table: Table, pks: Collection[Any]) -> dict[str, str]:
    """By row, the hash of what it holds now."""
    hashes: dict[str, str] = {}
    for chunk in _chunks(list(pks)):
        hashes |= hashes_of(table, table.rows.filter(pk__in=chunk).values_list("pk", *table.fields))
    return hashes


def hashes_of(table: Table, stored_rows: Iterable[Sequence[Any]]) -> dict[str, str]:
    """By row, the hash of what the database returned for it: its key, and then the table's `fields`."""
    hashes = {}
    for pk, *values in stored_rows:
        content = _JSON.encode(dict(zip(table.fields, values, strict=True)))
        hashes[str(pk)] = hashlib.sha256(content.encode()).hexdigest()
    return hashes


def _as_text(value: object) -> str:
    if isinstance(value, Decimal):
        # Adding 0 drops the sign of a negative zero, which only SQLite keeps.
        return f"{(value + 0).normalize():f}"
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    return str(value)


_JSON = json.JSONEncoder(sort_keys=True, default=_as_text)


def stored_hashes(table: Table, rows: Collection[str]) -> dict[str, str]:
    """By row, the newest hash on record."""
    hashes: dict[str, str] = {}
    for chunk in _chunks(list(rows)):
        hashes.update(
            RowHash.objects.filter(table=table.name, row__in=chunk).order_by("pk").values_list("row", "digest")
        )
    return hashes


def store(table: Table, hashes: Mapping[str, str]) -> None:
    """Plain SQL, since this follows nearly every write, and the ORM would double that write's cost."""
    for chunk in _chunks(list(hashes.items())):
        places = ", ".join(["(%s, %s, %s)"] * len(chunk))
        values = [value for row, digest in chunk for value in (table.name, row, digest)]
        with connection.cursor() as cursor:
            cursor.execute(f'INSERT INTO portal_rowhash ("table", "row", digest) VALUES {places}', values)


def differences(table: Table) -> Iterator[Difference]:
    """Each row that is not as its newest hash says: changed, added, deleted or unreadable."""
    stored = dict(RowHash.objects.filter(table=table.name).order_by("pk").values_list("row", "digest").iterator())
    for chunk in _chunks(list(table.rows.values_list("pk", flat=True))):
        for row, present in _hashes_despite_damage(table, chunk).items():
            digest = stored.pop(row, DELETED)
            if digest != present:
                yield Difference(row, digest, present)
    for row, digest in stored.items():
        if digest != DELETED:
            yield Difference(row, digest, DELETED)


def _hashes_despite_damage(table: Table, pks: Sequence[Any]) -> dict[str, str]:
    """An edit can leave a value that no field can read, such as a word in a column of numbers."""
    try:
        return present_hashes(table, pks)
    except Exception as error:
        # SQLite reports text that is not UTF-8 as it would a fault of the database.
        if isinstance(error, DatabaseError) and "decode" not in str(error):
            raise
        if len(pks) == 1:
            return {str(pks[0]): UNREADABLE}
    hashes: dict[str, str] = {}
    for pk in pks:
        hashes |= _hashes_despite_damage(table, [pk])
    return hashes


def _chunks(items: Sequence[_T]) -> Iterator[Sequence[_T]]:
    for start in range(0, len(items), _AT_ONCE):
        yield items[start : start + _AT_ONCE]
