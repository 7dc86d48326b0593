from typing import Any

from portal.celery import app
from portal.management.base import ServiceCommand


class Command(ServiceCommand):
    help = "Run Celery beat, which asks for a sweep every SWEEP_SECONDS. A second one does no harm."

    def handle(self, *args: Any, **options: Any) -> None:
        # The schedule is kept in memory: there is one entry, and a sweep finds whatever a restart missed.
        app.start(["--quiet", "beat", "--scheduler", "celery.beat:Scheduler"])
