"""The embedded set-up: web server, worker and beat, started together and stopped together."""

import fcntl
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

_GRACE_SECONDS = 10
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


def serve(listener: socket.socket, *, when_ready: Callable[[], None]) -> None:
    """Run until Ctrl-C, or until one of the processes stops."""
    sweep.run()
    connection.close()
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    processes = {
        "web server": _start(WEB.format(workers=2, bind=f"fd://{listener.fileno()}"), listener.fileno()),
        "timer worker": _start("portal worker timers"),
        "job worker": _start("portal worker jobs"),
        "beat": _start("portal beat"),
    }
    announced = False
    try:
        while not stopping.wait(0.2):
            for name, process in processes.items():
                if process.poll() is not None and not stopping.is_set():
                    raise CommandError(f"The {name} stopped with code {process.returncode}, so the rest was stopped.")
            if not announced and _web_server_answers():
                announced = True
                when_ready()
    finally:
        _stop(list(processes.values()))


def _start(command: str, *open_files: int) -> subprocess.Popen[bytes]:
    environment = {**os.environ, "PORTAL_DATA": str(settings.DATA_DIR)}
    arguments = [sys.executable, "-m", *command.split()]
    return subprocess.Popen(arguments, cwd=ROOT, env=environment, pass_fds=open_files, stdin=subprocess.DEVNULL)


def _web_server_answers() -> bool:
    with closing(HTTPConnection("127.0.0.1", settings.PORT, timeout=1)) as web:
        try:
            web.request("GET", "/")
            web.getresponse().read()
        except (OSError, HTTPException):
            return False
    return True


def _stop(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    give_up = time.monotonic() + _GRACE_SECONDS
    for process in processes:
        try:
            process.wait(max(0, give_up - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
