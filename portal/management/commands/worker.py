import os
from typing import Any

from django.core.management import CommandParser

from portal.celery import JOBS, TIMERS, app
from portal.management.base import ServiceCommand


class Command(ServiceCommand):
    help = "Run a Celery worker. Timers and mail have a queue of their own, so that no long job delays them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("queue", choices=[TIMERS, JOBS])

    def handle(self, *args: Any, queue: str, **options: Any) -> None:
        threads = 4 if queue == TIMERS else 2
        if queue == JOBS:
            # A study takes every core that it can, and filings on the same machine must come first.
            os.nice(10)
        alone = "--without-mingle --without-gossip --without-heartbeat"
        app.start(f"--quiet worker --queues {queue} --pool threads --concurrency {threads} {alone}".split())
