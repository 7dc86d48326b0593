"""A backup is a zip: a manifest, each table as JSON lines, and the files. It depends on no one database.

The manifest names the migrations that the data is at. A restore builds that schema, loads, and then migrates on, so a
backup stays readable by every later release.
"""

import hashlib
import json
import logging
import os
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypedDict

from django.apps.registry import Apps
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from portal import clock, folders
from portal.files import store
from portal.formats import count
from portal.integrity.snapshot import snapshot
from portal.models import Upload, User
from portal.refusals import Refused
from portal.services import backup_encryption

_log = logging.getLogger(__name__)
_FORMAT = 1
_SIGN_IN_APPS = ("account", "mfa")
_SECRET = folders.SECRET_KEY_FILE
_GAPS = "missing-files.json"


class _TableEntry(TypedDict):
    columns: list[str]
    last_id: int | None


class _Manifest(TypedDict):
    format: int
    made: str
    migrations: list[tuple[str, str]]
    """The latest migration of each app, as the app's label and the migration's name."""
    tables: dict[str, _TableEntry]


class _Contents(NamedTuple):
    rows: int
    uploads: list[Upload]


def _models(apps: Apps) -> list[type[models.Model]]:
    labels = (*settings.PRODUCT_APPS, *_SIGN_IN_APPS)
    return [model for model in apps.get_models(include_auto_created=True) if model._meta.app_label in labels]


def write(path: Path, *, passphrase: str | None = None, warn: Callable[[str], object] = _log.warning) -> str:
    """Back the installation up to a new file, and say in words how much was saved.

    A stored file that is missing or damaged stops nothing, and `warn` is told of it.
    """
    if path.exists():
        raise Refused(f"{path} exists. A backup overwrites nothing.")
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.") as draft:
        with (
            backup_encryption.writing(draft, passphrase) as plain,
            zipfile.ZipFile(plain, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            contents = _write_tables(archive)
            # Files are never changed or deleted, so they need no snapshot.
            gaps = [upload.path for upload in contents.uploads if not _write_file(archive, upload, warn)]
            archive.writestr(_GAPS, json.dumps(gaps))
            if not os.environ.get("SECRET_KEY"):
                archive.writestr(_SECRET, settings.SECRET_KEY)
        draft.flush()
        os.fsync(draft.fileno())
        os.link(draft.name, path)
    return f"{count(contents.rows, 'row')} and {count(len(contents.uploads) - len(gaps), 'file')}"


def _write_file(archive: zipfile.ZipFile, upload: Upload, warn: Callable[[str], object]) -> bool:
    """Copy one stored file, and return whether there was one to copy."""
    try:
        file = store.read(upload)
    except (store.Lost, PermissionError, IsADirectoryError):
        warn(f"File {upload.path} ({upload.name}) is missing or unreadable, and is not in this backup.")
        return False
    digest = hashlib.sha256()
    with file, archive.open(f"files/{upload.path}", "w", force_zip64=True) as out:
        for chunk in file.chunks(2**20):
            out.write(chunk)
            digest.update(chunk)
    if digest.hexdigest() != upload.sha256:
        warn(f"File {upload.path} ({upload.name}) does not match its SHA-256, and is saved as it is.")
    return True


def _write_tables(archive: zipfile.ZipFile) -> _Contents:
    executor = MigrationExecutor(connection)
    latest = executor.loader.graph.leaf_nodes()
    if executor.migration_plan(latest):
        raise Refused("This release has migrations that are not applied. Back up with the release that is running.")
    rows = 0
    tables = {}
    with snapshot():
        for model in _models(Upload._meta.apps):
            columns = [field.attname for field in model._meta.concrete_fields]
            with archive.open(f"tables/{model._meta.label_lower}.jsonl", "w", force_zip64=True) as out:
                for row in model._base_manager.order_by("pk").values_list(*columns).iterator(500):
                    # PostgreSQL reorders a JSON value's keys, so sorting them makes both databases write the same.
                    out.write(json.dumps(row, default=str, sort_keys=True).encode() + b"\n")
                    rows += 1
            tables[model._meta.label_lower] = _TableEntry(columns=columns, last_id=_last_id(model))
        uploads = list(Upload.objects.all())
    manifest = _Manifest(format=_FORMAT, made=str(clock.wall()), migrations=latest, tables=tables)
    archive.writestr("manifest.json", json.dumps(manifest, indent=1))
    return _Contents(rows, uploads)


def _last_id(model: type[models.Model]) -> int | None:
    """Ids of deleted rows are not given out again, since a statement remembers the id of its draft."""
    if model._meta.auto_field is None:
        return None
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
        else:
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, 'id'))", [model._meta.db_table])
        last: int | None = cursor.fetchone()[0]
    return last


def _set_last_id(model: type[models.Model], last: int) -> None:
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])
        else:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, last])


def restore(path: Path, *, passphrase: str | None = None) -> str:
    """Fill an empty installation from a backup, and say in words how much was restored."""
    if settings.DEMO or _has_users():
        raise Refused("This installation is not empty. Restore into a new database and data folder.")
    try:
        with backup_encryption.reading(path, passphrase) as plain, zipfile.ZipFile(plain) as archive:
            manifest: _Manifest = json.loads(archive.read("manifest.json"))
            apps = _build_schema(manifest)
            with transaction.atomic():
                rows = 0
                for model in _models(apps):
                    rows += _load_table(archive, model, manifest["tables"][model._meta.label_lower])
                files = _restore_files(archive, apps)
            if _SECRET in archive.namelist():
                (settings.DATA_DIR / _SECRET).write_bytes(archive.read(_SECRET))
                if not os.environ.get("SECRET_KEY"):
                    # The migrations that follow encrypt with the key that the portal will run with.
                    settings.SECRET_KEY = folders.secret_key(settings.DATA_DIR)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, json.JSONDecodeError) as error:
        raise Refused(f"{path} is damaged, or is not a backup, and nothing was restored: {error}") from None
    call_command("migrate", verbosity=0)
    return f"{count(rows, 'row')} and {count(files, 'file')}"


def _has_users() -> bool:
    return User._meta.db_table in connection.introspection.table_names() and User.objects.exists()


def _build_schema(manifest: _Manifest) -> Apps:
    executor = MigrationExecutor(connection)
    targets = [(app, name) for app, name in manifest["migrations"]]
    if manifest["format"] > _FORMAT or not set(targets) <= set(executor.loader.graph.nodes):
        raise Refused("This backup was made by a newer release. Install that release or a later one.")
    executor.migrate(targets)
    return executor.loader.project_state(targets).apps


def _load_table(archive: zipfile.ZipFile, model: type[models.Model], table: _TableEntry) -> int:
    by_name = {field.attname: field for field in model._meta.concrete_fields}
    fields = [by_name[name] for name in table["columns"]]

    def read_row(line: bytes) -> models.Model:
        cells = zip(fields, json.loads(line), strict=True)
        return model(**{field.attname: field.to_python(cell) for field, cell in cells})

    if model._base_manager.exists():
        model._base_manager.all().delete()
    rows = 0
    with archive.open(f"tables/{model._meta.label_lower}.jsonl") as lines:
        while chunk := list(islice(lines, 500)):
            model._base_manager.bulk_create(read_row(line) for line in chunk)
            rows += len(chunk)
    if table["last_id"]:
        _set_last_id(model, table["last_id"])
    return rows


def _restore_files(archive: zipfile.ZipFile, apps: Apps) -> int:
    uploads = apps.get_model("portal", "Upload")._base_manager.values_list("pk", "carrier", "sha256")
    gaps = set(json.loads(archive.read(_GAPS))) if _GAPS in archive.namelist() else set()
    for pk, carrier, sha256 in uploads:
        name = Upload(pk=pk, carrier_id=carrier).path
        if name in gaps:
            continue
        if default_storage.exists(name):
            with default_storage.open(name) as stored:
                if hashlib.file_digest(stored, "sha256").hexdigest() == sha256:
                    continue
            default_storage.delete(name)
        with archive.open(f"files/{name}") as content:
            default_storage.save(name, File(content))
    return len(uploads) - len(gaps)
