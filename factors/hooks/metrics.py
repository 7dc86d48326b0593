from factors.models import Timer
from portal import clock
from portal.hooks.metrics import Metric


def _overdue_timers() -> int:
    return Timer.objects.filter(due_at__lte=clock.now()).count()


OVERDUE_TIMERS = Metric("timers_overdue", "Timers that are due and have not fired.", _overdue_timers)
