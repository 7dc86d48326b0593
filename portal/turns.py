"""Taking turns at SQLite's one write lock.

SQLite keeps no queue: a writer that finds the lock taken naps and tries again. A job that begins each transaction
straight after the last would keep a filing waiting until it was done. So whoever has held the lock for a while stands
aside. Requests make themselves known by a shared lock on a file, so a job loses little time when there are none.
"""

import fcntl
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import IO

from django.conf import settings
from django.db import connection
from django.http import HttpRequest, HttpResponseBase

_TURN_SECONDS = 0.5
_LONGEST_WAIT = 0.5
_NAP_SECONDS = 0.11
"""Just longer than SQLite's longest nap, so that any writer that waits gets a try."""
_NAP_AFTER_SECONDS = 2
_in_request = ContextVar("in_request", default=False)


def announce_requests(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    def announced(request: HttpRequest) -> HttpResponseBase:
        if connection.vendor != "sqlite":
            return get_response(request)
        token = _in_request.set(True)
        try:
            with _open_signal() as signal:
                fcntl.flock(signal, fcntl.LOCK_SH)
                return get_response(request)
        finally:
            _in_request.reset(token)

    return announced


class Turn:
    """How long one connection has held the write lock."""

    def __init__(self) -> None:
        self._began: float | None = None
        self._since_turn = self._since_nap = 0.0

    def stand_aside_if_over(self) -> None:
        """Call this before beginning a transaction."""
        if self._since_turn < _TURN_SECONDS:
            return
        # A request cannot tell other requests from itself, and workers and commands do not make themselves known.
        if _in_request.get() or self._since_nap >= _NAP_AFTER_SECONDS:
            time.sleep(_NAP_SECONDS)
            self._since_nap = 0
        if not _in_request.get():
            _wait_for_requests()
        self._since_turn = 0

    def note_begin(self) -> None:
        self._began = time.monotonic()

    def note_end(self) -> None:
        if self._began is not None:
            held = time.monotonic() - self._began
            self._since_turn += held
            self._since_nap += held
            self._began = None


def _wait_for_requests() -> None:
    give_up = time.monotonic() + _LONGEST_WAIT
    with _open_signal() as signal:
        while time.monotonic() < give_up:
            try:
                fcntl.flock(signal, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.01)
            else:
                return


def _open_signal() -> IO[str]:
    return (settings.DATA_DIR / "requests.lock").open("a")
