"""For a monitor. It answers anyone, so it says what is down and never why."""

import logging
from collections.abc import Callable
from uuid import uuid4

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.http import HttpRequest, JsonResponse

from portal import clock
from portal.access import Who, allow
from portal.celery import app
from portal.hooks import sweep
from portal.models import Heartbeat

_log = logging.getLogger(__name__)


def _broker() -> None:
    with app.connection_for_write() as connection:
        connection.ensure_connection(max_retries=0)


def _storage() -> None:
    default_storage.delete(default_storage.save(f"health/{uuid4()}", ContentFile(b"ok")))


def _works(name: str, probe: Callable[[], object]) -> bool:
    try:
        probe()
    except Exception as error:
        _log.warning("The health check of the %s failed: %s", name, error)
        return False
    return True


@allow(Who.ANYONE)
def health(request: HttpRequest) -> JsonResponse:
    probes: dict[str, Callable[[], object]] = {
        "database": Heartbeat.objects.exists,
        "broker": _broker,
        "storage": _storage,
    }
    parts = {name: _works(name, probe) for name, probe in probes.items()}
    beat = Heartbeat.objects.first() if parts["database"] else None
    parts["sweep"] = beat is not None and sweep.warning() is None
    healthy = all(parts.values())
    report: dict[str, object] = {"status": _in_words(healthy)}
    for name, works in parts.items():
        report[name] = _in_words(works)
    report["sweep_age_seconds"] = round((clock.wall() - beat.wall_time).total_seconds()) if beat else None
    return JsonResponse(report, status=200 if healthy else 503)


def _in_words(works: bool) -> str:
    return "ok" if works else "failing"
