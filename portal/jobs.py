"""Long work. A job is a row that a worker leases, so one whose worker dies is picked up again by the sweep.

A job's function takes the `Progress` and the job's arguments. It must be safe to run twice. Its app registers it
in `FUNCTIONS` under a short name, which the row stores, so that the code can move.
"""

import logging
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from datetime import timedelta

from django.conf import settings
from django.db.models import Q, QuerySet

from portal import clock, leases
from portal.celery import after_commit
from portal.models import Job
from portal.refusals import Refused
from portal.registry import Names

_log = logging.getLogger(__name__)
Functions = Mapping[str, Callable[..., object]]
FUNCTIONS = Names[Callable[..., object]]()
_wakes_no_worker = ContextVar("wakes_no_worker", default=False)
_MOST_TRIES = 3
_FAULT_MESSAGE = (
    "This stopped because of a fault on our side. Try it again, and tell the Company if it keeps happening."
)


class Progress:
    """How far a job is, from 0 to 1."""

    def __init__(self) -> None:
        self.fraction: Callable[[], float] = lambda: 0

    def set(self, fraction: float) -> None:
        self.fraction = lambda: fraction

    def follow(self, fraction: Callable[[], float]) -> None:
        """Take the fraction from a function, which is asked once a second."""
        self.fraction = fraction


def start(function: Callable[..., object], **arguments: object) -> Job:
    """Queue a call of `function` with a `Progress` and the arguments, which are stored as JSON."""
    job = Job.objects.create(function=FUNCTIONS.name_of(function), arguments=arguments, due_at=clock.wall())
    if not _wakes_no_worker.get():
        after_commit("portal.tasks.run_job", job.pk)
    return job


def latest(function: Callable[..., object]) -> Job | None:
    """The newest job of this function, in any state."""
    return Job.objects.filter(function__in=FUNCTIONS.every_name_of(function)).defer("arguments").order_by("pk").last()


def retry_failed(*functions: Callable[..., object]) -> None:
    """Queue these functions' failed jobs again, for work that must be done in the end."""
    names = [name for function in functions for name in FUNCTIONS.every_name_of(function)]
    failed = Job.objects.filter(function__in=names, state=Job.State.FAILED)
    for pk in failed.values_list("pk", flat=True):
        failed.filter(pk=pk).update(state=Job.State.QUEUED, tries=0, error="", due_at=clock.wall())
        after_commit("portal.tasks.run_job", pk)


@contextmanager
def here() -> Iterator[None]:
    """Keep the jobs started in this block from waking a worker, for a command that does them with `finish`."""
    token = _wakes_no_worker.set(True)
    try:
        yield
    finally:
        _wakes_no_worker.reset(token)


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
    this_try = job.tries + 1
    still_free = _unclaimed().filter(pk=pk, tries=job.tries)
    claimed = still_free.update(state=Job.State.RUNNING, tries=this_try, due_at=clock.wall() + _lease(), percent=0)
    if not claimed:
        return
    # Once another worker has taken the job over, this matches no row.
    mine = Job.objects.filter(pk=pk, tries=this_try)
    progress = Progress()
    try:
        if this_try > _MOST_TRIES:
            raise Refused(_FAULT_MESSAGE)
        with nullcontext() if alone else _renewing(mine, progress):
            FUNCTIONS.find(job.function)(progress, **job.arguments)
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
    stale = _unclaimed().filter(Q(state=Job.State.RUNNING) | Q(due_at__lte=now - _lease()))
    for pk in stale.values_list("pk", flat=True):
        _unclaimed().filter(pk=pk).update(state=Job.State.QUEUED, due_at=now)
        after_commit("portal.tasks.run_job", pk)


def _lease() -> timedelta:
    return timedelta(seconds=max(5, settings.SWEEP_SECONDS))


def _unclaimed() -> QuerySet[Job]:
    return Job.objects.filter(due_at__lte=clock.wall())


def _renewing(mine: QuerySet[Job], progress: Progress) -> AbstractContextManager[None]:
    """Renew the lease and store the progress each second, until the block ends."""

    def renew() -> None:
        percent = min(99, int(progress.fraction() * 100))
        mine.update(state=Job.State.RUNNING, due_at=clock.wall() + _lease(), percent=percent)

    return leases.renewing(renew, every=1)
