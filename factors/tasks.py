from factors.services import calendar
from factors.timers import sweep

__all__ = ["TIMERS", "sweep"]

TIMERS = {calendar.TIMER: calendar.on_milestone}
