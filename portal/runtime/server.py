"""The embedded set-up: web server, worker and beat, started together and stopped together."""

import fcntl
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException

from django.conf import settings
from django.core.management import CommandError
from django.db import connection

from portal.folders import ROOT
from portal.hooks import sweep

_log = logging.getLogger(__name__)
_GRACE_SECONDS = 2
_SHORTEST_PAUSE, _LONGEST_PAUSE = 1, 30
WEB = "gunicorn --config python:portal.runtime.gunicorn --workers {workers} --bind {bind}"


@contextmanager
def claim() -> Iterator[socket.socket]:
    """Take the data folder and the port before touching anything, so that a second start harms no running one."""
    with (settings.DATA_DIR / "server.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CommandError(f"A portal is already running on {settings.DATA_DIR}.") from None
        try:
            listener = socket.create_server(("127.0.0.1", settings.PORT))
        except (OSError, OverflowError) as error:
            raise CommandError(f"Cannot listen on port {settings.PORT}: {error}. Choose another with PORT.") from None
        with listener:
            yield listener


class _Part:
    """One process of the portal, which is started again when it dies."""

    def __init__(self, name: str, command: str, *open_files: int) -> None:
        self.name, self._command, self._open_files = name, command, open_files
        self._pause = _SHORTEST_PAUSE
        self._restart_at: float | None = None
        self._start()

    def _start(self) -> None:
        environment = {**os.environ, "PORTAL_DATA": str(settings.DATA_DIR)}
        # A terminal sends Ctrl-C to every process. They inherit this mask, so only this one hears it, and stops them.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            # Logs go to standard error. On standard output Celery only announces that it stops.
            self.process = subprocess.Popen(
                [sys.executable, "-m", *self._command.split()],
                cwd=ROOT,
                env=environment,
                pass_fds=self._open_files,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
            )
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
        self._started_at, self._restart_at = time.monotonic(), None

    def keep_running(self) -> None:
        """Start it again if it has died, after a pause that grows while it keeps dying."""
        if self.process.poll() is None:
            return
        now = time.monotonic()
        if self._restart_at is None:
            if now - self._started_at > _LONGEST_PAUSE:
                self._pause = _SHORTEST_PAUSE
            _log.error("The %s stopped with code %s, and is started again.", self.name, self.process.returncode)
            self._restart_at = now + self._pause
            self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        elif now >= self._restart_at:
            self._start()


def serve(listener: socket.socket, *, when_ready: Callable[[], None]) -> None:
    """Run until Ctrl-C."""
    sweep.run()
    connection.close()
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    # The web server also waits for the idle connections that a browser keeps, so its wait is short.
    command = WEB.format(workers=2, bind=f"fd://{listener.fileno()}") + f" --graceful-timeout {_GRACE_SECONDS}"
    web = _Part("web server", command, listener.fileno())
    background = [
        _Part("timer worker", "portal worker timers"),
        _Part("job worker", "portal worker jobs"),
        _Part("beat", "portal beat"),
    ]
    announced = False
    try:
        while not stopping.wait(0.2):
            if not announced and web.process.poll() is not None:
                raise CommandError(f"The web server did not start: it stopped with code {web.process.returncode}.")
            for part in (web, *background):
                part.keep_running()
            if not announced and _web_server_answers():
                announced = True
                when_ready()
    finally:
        _stop(web, background)


def _web_server_answers() -> bool:
    with closing(HTTPConnection("127.0.0.1", settings.PORT, timeout=1)) as web:
        try:
            web.request("GET", "/")
            web.getresponse().read()
        except (OSError, HTTPException):
            return False
    return True


def _stop(web: _Part, background: list[_Part]) -> None:
    """Let requests finish. Background work is not waited for, since it is taken up again at the next start."""
    began = time.monotonic()
    for part in (web, *background):
        part.process.terminate()
    for part in (*background, web):
        # The web server ends its own workers when their time is up, and must not be killed before it has.
        grace = _GRACE_SECONDS + 5 if part is web else _GRACE_SECONDS
        try:
            part.process.wait(max(0, began + grace - time.monotonic()))
        except subprocess.TimeoutExpired:
            part.process.kill()
            part.process.wait()
