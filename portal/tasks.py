import threading
from collections.abc import Callable
from functools import wraps

from django.conf import settings
from django.contrib.sessions.models import Session

from portal import clock, jobs, notices
from portal.celery import after_commit, app
from portal.files import scanning, store
from portal.hooks.sweep import run as _run_sweep
from portal.integrity import checkpoints


@app.task
def sweep() -> None:
    try:
        _run_sweep()
        jobs.wake_stale()
        checkpoints.chain_new_hashes()
        store.clear_scratch()
        Session.objects.filter(expire_date__lt=clock.wall()).delete()
        if settings.CLAMD_ADDRESS:
            after_commit("portal.tasks.scan_files")
    finally:
        send_mail()


def _one_at_a_time(work: Callable[[], None]) -> Callable[[], None]:
    """A server that hangs then holds one thread, not all. That thread also does what was asked meanwhile."""
    busy, asked = threading.Lock(), threading.Event()

    @wraps(work)
    def run() -> None:
        asked.set()
        while asked.is_set() and busy.acquire(blocking=False):
            try:
                asked.clear()
                work()
            finally:
                busy.release()

    return run


@app.task
@_one_at_a_time
def send_mail() -> None:
    notices.send_mail()


@app.task
@_one_at_a_time
def scan_files() -> None:
    scanning.scan_waiting()


@app.task
def run_job(pk: int) -> None:
    jobs.run(pk)
