"""The sweep does whatever has fallen due. It may run twice, at once or late, with the same result."""

from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.utils.timesince import timesince

from portal import clock
from portal.formats import count
from portal.models import Heartbeat
from portal.registry import Registry

SWEEPS = Registry[Callable[[], int]]()
"""Each does what is due in one app, and returns for how many accounts that failed."""


def run() -> int:
    """Do all that is due. Returns for how many accounts that failed."""
    failures = sum(sweep() for sweep in SWEEPS)
    beat = {"wall_time": clock.wall(), "clock_time": clock.now(), "failures": failures}
    Heartbeat.objects.update_or_create(id=1, defaults=beat)
    return failures


def warning() -> str | None:
    """What staff should know when timers are not running as they should."""
    beat = Heartbeat.objects.first()
    if beat is None:
        return "The timers have never run."
    silence = clock.wall() - beat.wall_time
    if silence > max(timedelta(minutes=10), timedelta(seconds=3 * settings.SWEEP_SECONDS)):
        return f"The timers last ran {timesince(beat.wall_time, clock.wall())} ago."
    if beat.failures:
        return f"The last run of the timers failed for {count(beat.failures, 'account')}; the log names the cause."
    return None
