"""The sweep does whatever has fallen due. It may run twice, at once or late, with the same result."""

from datetime import timedelta

from django.conf import settings
from django.utils.timesince import timesince

from portal import clock
from portal.discovery import provided
from portal.formats import count
from portal.models import Heartbeat


def run() -> int:
    """Call each app's `tasks.sweep`. Each returns how many of its items failed, and so does this."""
    failures: int = sum(sweep() for sweep in provided("tasks", "sweep"))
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
