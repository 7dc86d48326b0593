"""The web server's settings. Each thread keeps one connection to the database."""

import os
import shutil
import socket
import time
from typing import Any

from django.conf import settings
from gunicorn.workers.gthread import ThreadWorker

from portal import clock

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

wsgi_app = "portal.wsgi"
worker_class = "portal.runtime.gunicorn.Worker"
threads = 8
preload_app = True
graceful_timeout = 5
control_socket_disable = True
logconfig_dict = settings.LOGGING

if settings.METRICS_TOKEN and "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
    # prometheus_client reads this when it is imported, which is later. Several servers may share the data folder.
    _counts = settings.DATA_DIR / "metrics" / f"{socket.gethostname()}-{settings.PORT}"
    shutil.rmtree(_counts, ignore_errors=True)
    _counts.mkdir(parents=True)
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = str(_counts)


class Worker(ThreadWorker):
    """Tells the clock how long each request waited for a thread."""

    def enqueue_req(self, conn: Any) -> None:
        conn.queued_at = time.monotonic()
        super().enqueue_req(conn)

    def handle(self, conn: Any) -> Any:
        clock.queued_seconds.set(time.monotonic() - conn.queued_at)
        return super().handle(conn)
