"""Starting, moving and resetting the demo."""

import sqlite3
from contextlib import closing
from datetime import date, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection, transaction

from portal import clock
from portal.deadlines import DAY
from portal.demo import history
from portal.folders import DEMO_DATABASE
from portal.hooks import sweep
from portal.models import Heartbeat, TrailEntry, Upload

_SNAPSHOT = "start-{day}.sqlite3"


def prepare(at: date | None) -> None:
    """Build the demo if there is none, or if it began on another day than `at`. Else go on where it stopped."""
    began = _began()
    if began and at in (None, began):
        call_command("migrate", verbosity=0)
        clock.move_to(_last_seen())
        return
    today = clock.wall().astimezone(settings.COMPANY_ZONE).date()
    start = at or history.CALENDAR.only().start_day(today)
    _erase()
    call_command("migrate", verbosity=0)
    history.build(start)
    draft = settings.DATA_DIR / "snapshot.draft"
    with closing(sqlite3.connect(draft)) as snapshot:
        connection.connection.backup(snapshot)
    draft.rename(_snapshot(start))
    clock.move_to(history.morning(start))


def advance(days: int) -> None:
    """Move forward a day at a time, so that every timer fires on its own day."""
    now = clock.now().astimezone(settings.COMPANY_ZONE)
    with transaction.atomic():
        for step in range(1, days + 1):
            with clock.stopped_at(now + DAY * step):
                sweep.run()
        clock.move_to(now + DAY * days)


def days_to_next_window() -> int:
    today = clock.now().astimezone(settings.COMPANY_ZONE).date()
    return (history.CALENDAR.only().next_window(today) - today).days


def reset() -> None:
    """Put back the database as it was built, under the running processes, and drop the files added since."""
    began = _began()
    assert began, "A running demo has been built."
    files_before_reset = {upload.path for upload in Upload.objects.all()}
    clock.move_to(history.morning(began))
    with closing(sqlite3.connect(_snapshot(began))) as snapshot:
        snapshot.backup(connection.connection)
    call_command("migrate", verbosity=0)
    files_kept = {upload.path for upload in Upload.objects.all()}
    for path in files_before_reset - files_kept:
        default_storage.delete(path)
    sweep.run()


def _snapshot(day: date) -> Path:
    return settings.DATA_DIR / _SNAPSHOT.format(day=day)


def _snapshots() -> list[Path]:
    return list(settings.DATA_DIR.glob(_SNAPSHOT.format(day="????-??-??")))


def _began() -> date | None:
    """The demo's first day. The snapshot is written last, so a half-built demo has none."""
    snapshots = _snapshots()
    if not snapshots:
        return None
    return date.fromisoformat(snapshots[0].stem.removeprefix("start-"))


def _last_seen() -> datetime:
    moments = [Heartbeat.objects.get().clock_time, TrailEntry.objects.latest("at").at]
    return max(moments) + timedelta(seconds=1)


def _erase() -> None:
    if Upload._meta.db_table in connection.introspection.table_names():
        for upload in Upload.objects.only("carrier"):
            default_storage.delete(upload.path)
    connection.close()
    for path in [*_snapshots(), *settings.DATA_DIR.glob(f"{DEMO_DATABASE}-*")]:
        path.unlink()
    (settings.DATA_DIR / DEMO_DATABASE).write_bytes(b"")
