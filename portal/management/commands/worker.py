import os
from typing import Any

from django.core.management import CommandParser

from portal.celery import JOBS, TIMERS, app
from portal.management.base import ServiceCommand

_KEPT_KILOBYTES = 500_000
"""A job process that has grown past this is replaced when its job is done."""


class Command(ServiceCommand):
    help = "Run a Celery worker. Timers and mail have a queue of their own, so that no long job delays them."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("queue", choices=[TIMERS, JOBS])

    def handle(self, *args: Any, queue: str, **options: Any) -> None:
        pool = "--pool threads --concurrency 4"
        if queue == JOBS:
            # A study takes every core that it can, and filings on the same machine must come first.
            os.nice(10)
            # A job that crashes, or is killed for its memory, takes only its own process with it.
            pool = f"--pool prefork --concurrency 2 --max-memory-per-child {_KEPT_KILOBYTES}"
        alone = "--without-mingle --without-gossip --without-heartbeat"
        app.start(f"--quiet worker --queues {queue} {pool} {alone}".split())
