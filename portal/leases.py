"""Work that a worker takes is leased: another worker takes it over only once the renewals stop."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import Error, connection


@contextmanager
def renewing(renew: Callable[[], object], *, every: float) -> Iterator[None]:
    """Call `renew` every so many seconds, on a thread and a connection of its own, until the block ends."""
    finished = threading.Event()

    def keep_renewing() -> None:
        while not finished.wait(every):
            try:
                renew()
            except Error:
                connection.close()
        connection.close()

    thread = threading.Thread(target=keep_renewing, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
