"""The one clock. Only a demo or a replay can move it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import uuid4

from django.conf import settings

_stopped: ContextVar[datetime | None] = ContextVar("stopped", default=None)
queued_seconds = ContextVar("queued_seconds", default=0.0)


def now() -> datetime:
    """The portal's time, in UTC: real time, or that of the demo or replay."""
    if not settings.DEMO:
        return wall()
    if stopped := _stopped.get():
        return stopped
    return wall() + _offset()


def arrival() -> datetime:
    """When this thread's request reached the web server, which may have had no thread free for it."""
    return now() - timedelta(seconds=queued_seconds.get())


def wall() -> datetime:
    """Real time, for what must not jump with a demo: retries, leases and heartbeats."""
    return datetime.now(UTC)


@contextmanager
def stopped_at(moment: datetime) -> Iterator[None]:
    """Hold this thread's clock at `moment`."""
    _require_demo()
    token = _stopped.set(moment.astimezone(UTC))
    try:
        yield
    finally:
        _stopped.reset(token)


def move_to(moment: datetime) -> None:
    """Set the clock of every process of the demo. It runs on from there."""
    _require_demo()
    draft = _offset_file().with_suffix(f".{uuid4().hex}")
    draft.write_text(str((moment - wall()).total_seconds()))
    draft.replace(_offset_file())


def _require_demo() -> None:
    if not settings.DEMO:
        raise RuntimeError("The clock of a real installation cannot be moved.")


def _offset_file() -> Path:
    return settings.DATA_DIR / "clock-offset"


def _offset() -> timedelta:
    try:
        return timedelta(seconds=float(_offset_file().read_text()))
    except FileNotFoundError:
        return timedelta()
