from verification.services import events, timers

TIMERS = {events.TIMER: timers.on_day}
