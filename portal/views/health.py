"""For a monitor. It answers anyone, so it says what is down and never why."""

import logging
import threading
import time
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
from portal.refusals import Unavailable

_log = logging.getLogger(__name__)
_PATIENCE_SECONDS = 2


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


class _Probe:
    """Tries one part on a thread of its own, one try at a time, so that a part that hangs holds no web thread."""

    def __init__(self, name: str, attempt: Callable[[], object]) -> None:
        self._name, self._attempt = name, attempt
        self._starting = threading.Lock()
        self._thread: threading.Thread | None = None
        self._give_up = 0.0
        self._worked = False

    def start(self) -> None:
        """Begin a try, unless one is under way."""
        with self._starting:
            if self._thread is None or not self._thread.is_alive():
                self._give_up = time.monotonic() + _PATIENCE_SECONDS
                self._thread = threading.Thread(target=self._try, daemon=True)
                self._thread.start()

    def works(self) -> bool:
        """The result of the try. One that takes too long has failed."""
        with self._starting:
            thread, give_up = self._thread, self._give_up
        assert thread
        thread.join(max(0, give_up - time.monotonic()))
        return self._worked and not thread.is_alive()

    def _try(self) -> None:
        self._worked = _works(self._name, self._attempt)


_PROBES = {"broker": _Probe("broker", _broker), "storage": _Probe("storage", _storage)}


@allow(Who.ANYONE)
def health(request: HttpRequest) -> JsonResponse:
    for probe in _PROBES.values():
        probe.start()
    parts = {"database": _works("database", Heartbeat.objects.exists)}
    for name, probe in _PROBES.items():
        parts[name] = probe.works()
    beat = Heartbeat.objects.first() if parts["database"] else None
    parts["sweep"] = beat is not None and sweep.warning() is None
    healthy = all(parts.values())
    report: dict[str, object] = {"status": _in_words(healthy)}
    for name, works in parts.items():
        report[name] = _in_words(works)
    report["sweep_age_seconds"] = round((clock.wall() - beat.wall_time).total_seconds()) if beat else None
    if healthy:
        return JsonResponse(report)
    return JsonResponse(report, status=503, headers={"Retry-After": str(Unavailable.RETRY_SECONDS)})


def _in_words(works: bool) -> str:
    return "ok" if works else "failing"
