"""The web server's settings. Its threads are fewer than the database pool's connections."""

import os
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


class Worker(ThreadWorker):
    """Tells the clock how long each request waited for a thread."""

    def enqueue_req(self, conn: Any) -> None:
        conn.queued_at = time.monotonic()
        super().enqueue_req(conn)

    def handle(self, conn: Any) -> Any:
        clock.queued_seconds.set(time.monotonic() - conn.queued_at)
        return super().handle(conn)
