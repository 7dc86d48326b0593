"""The Celery app. A message only says "look now": what is due lives in the database, so a lost one costs a delay."""

import logging
import os
import time
from dataclasses import dataclass
from typing import Any

from celery import Celery
from celery.signals import setup_logging
from django.conf import settings
from django.db import transaction

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
_log = logging.getLogger(__name__)
TIMERS, JOBS = "timers", "jobs"
"""The two queues."""
_GATHER_SECONDS = 1
_gathering_until: dict[str, float] = {}


def _broker() -> dict[str, Any]:
    if settings.REDIS_URL:
        return {
            "broker_url": settings.REDIS_URL,
            "broker_transport_options": {"socket_connect_timeout": 1, "socket_timeout": 3, "max_retries": 0},
        }
    folder = settings.DATA_DIR / "broker"
    folder.mkdir(exist_ok=True)
    return {
        "broker_url": "filesystem://localhost//",
        "broker_transport": "portal.runtime.broker:Transport",
        "broker_transport_options": {
            "data_folder_in": str(folder),
            "data_folder_out": str(folder),
            "polling_interval": 0.2,
        },
    }


def _configuration() -> dict[str, Any]:
    sweep = {
        "task": "portal.tasks.sweep",
        "schedule": settings.SWEEP_SECONDS,
        "options": {"expires": max(settings.SWEEP_SECONDS, 60)},
    }
    return {
        **_broker(),
        "beat_schedule": {"sweep": sweep},
        "task_default_queue": TIMERS,
        "task_routes": {"portal.tasks.run_job": {"queue": JOBS}},
        "worker_prefetch_multiplier": 1,
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "task_ignore_result": True,
        "worker_enable_remote_control": False,
    }


app = Celery("portal")
app.add_defaults(_configuration)
app.autodiscover_tasks(["portal"])


@setup_logging.connect
def _keep_django_logging(**signal: Any) -> None:
    """With a receiver here, Celery leaves logging as the settings have it."""


def after_commit(task: str, *args: Any) -> None:
    """Wake a worker once the transaction commits. If the broker is down, the next sweep finds the work."""
    wake = _Wake(task, args)
    waiting = (callback for _savepoints, callback, _robust in transaction.get_connection().run_on_commit)
    if wake not in waiting:
        transaction.on_commit(wake)


@dataclass(frozen=True)
class _Wake:
    task: str
    args: tuple[Any, ...]

    def __call__(self) -> None:
        """A task with no arguments does all that is due, so one message a second, held that long, serves a rush."""
        wait = None
        if not self.args:
            if time.monotonic() < _gathering_until.get(self.task, 0):
                return
            _gathering_until[self.task] = time.monotonic() + _GATHER_SECONDS
            wait = _GATHER_SECONDS
        try:
            app.send_task(self.task, self.args, countdown=wait, retry=False, ignore_result=True)
        except Exception as error:
            _log.warning("The broker did not take %s: %s", self.task, error)
