"""Long work. A job is a row that a worker leases, so one whose worker dies is picked up again by the sweep.

A job's function takes the `Progress` and the job's arguments. It must be safe to run twice.
"""

import logging
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from contextvars import ContextVar
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import DatabaseError, connection
from django.db.models import Q, QuerySet
from django.utils.module_loading import import_string

from portal import clock
from portal.celery import after_commit
from portal.models import Job
from portal.refusals import Refused

_log = logging.getLogger(__name__)
_here = ContextVar("here", default=False)
_MOST_TRIES = 3
_FAULT = "This stopped because of a fault on our side. Try it again, and tell the Company if it keeps happening."


class Progress:
    """How far a job is, from 0 to 1."""

    def __init__(self) -> None:
        self.fraction: Callable[[], float] = lambda: 0

    def set(self, fraction: float) -> None:
        self.fraction = lambda: fraction

    def follow(self, fraction: Callable[[], float]) -> None:
        self.fraction = fraction


def start(function: Callable[..., object], **arguments: Any) -> Job:
    job = Job.objects.create(function=_name(function), arguments=arguments, due_at=clock.wall())
    if not _here.get():
        after_commit("portal.tasks.run_job", job.pk)
    return job


def latest(function: Callable[..., object]) -> Job | None:
    return Job.objects.filter(function=_name(function)).defer("arguments").order_by("pk").last()


def retry_failed(*functions: Callable[..., object]) -> None:
    """Queue these functions' failed jobs again, for work that must be done in the end."""
    failed = Job.objects.filter(function__in=[_name(function) for function in functions], state=Job.State.FAILED)
    for pk in failed.values_list("pk", flat=True):
        failed.filter(pk=pk).update(state=Job.State.QUEUED, tries=0, error="", due_at=clock.wall())
        after_commit("portal.tasks.run_job", pk)


def _name(function: Callable[..., object]) -> str:
    return f"{function.__module__}.{function.__qualname__}"


@contextmanager
def here() -> Iterator[None]:
    """For a command that does its own jobs with `finish`: starting one wakes no worker."""
    token = _here.set(True)
    try:
        yield
    finally:
        _here.reset(token)


def finish(job: Job) -> None:
    """Do the job, or wait for whoever has it."""
    run(job.pk)
    while Job.objects.filter(pk=job.pk, due_at__isnull=False).exists():
        time.sleep(0.5)
        run(job.pk)


def run(pk: int, *, alone: bool = False) -> None:
    """Do the job unless it is done or another worker has it. With `alone`, no thread renews the lease."""
    job = _unclaimed().filter(pk=pk).first()
    if job is None:
        return
    claim = _unclaimed().filter(pk=pk, tries=job.tries)
    if not claim.update(state=Job.State.RUNNING, tries=job.tries + 1, due_at=clock.wall() + _lease(), percent=0):
        return
    mine, progress = Job.objects.filter(pk=pk, tries=job.tries + 1), Progress()
    try:
        if job.tries >= _MOST_TRIES:
            raise Refused(_FAULT)
        with nullcontext() if alone else _renewing(mine, progress):
            import_string(job.function)(progress, **job.arguments)
    except Refused as refusal:
        mine.update(state=Job.State.FAILED, error=str(refusal), due_at=None)
    except Exception as error:
        # The message is left out, since it may quote a row of call detail.
        where = "".join(traceback.format_tb(error.__traceback__))
        _log.error("Job %s failed with %s, and will be tried again:\n%s", pk, type(error).__name__, where)
        mine.update(state=Job.State.QUEUED, due_at=clock.wall())
    else:
        mine.update(state=Job.State.DONE, percent=100, due_at=None)


def run_waiting() -> None:
    """Do every waiting job here and now, for a demo or a replay that has no worker."""
    while job := _unclaimed().order_by("pk").first():
        run(job.pk, alone=True)


def wake_stale() -> None:
    """Send a message for each job that has waited too long for one, or whose lease has run out."""
    now = clock.wall()
    for pk in (
        _unclaimed().filter(Q(state=Job.State.RUNNING) | Q(due_at__lte=now - _lease())).values_list("pk", flat=True)
    ):
        _unclaimed().filter(pk=pk).update(state=Job.State.QUEUED, due_at=now)
        after_commit("portal.tasks.run_job", pk)


def _lease() -> timedelta:
    return timedelta(seconds=max(5, settings.SWEEP_SECONDS))


def _unclaimed() -> QuerySet[Job]:
    return Job.objects.filter(due_at__lte=clock.wall())


@contextmanager
def _renewing(mine: QuerySet[Job], progress: Progress) -> Iterator[None]:
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(1):
            percent = min(99, int(progress.fraction() * 100))
            with suppress(DatabaseError):
                mine.update(state=Job.State.RUNNING, due_at=clock.wall() + _lease(), percent=percent)
            connection.close()

    thread = threading.Thread(target=renew, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
