from argparse import ArgumentTypeError
from datetime import date
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser

from portal.demo import control, history
from portal.runtime import server

_LATEST = date(2099, 12, 31)


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date such as 2014-05-28") from None
    if not history.EARLIEST <= day <= _LATEST:
        raise ArgumentTypeError(f"the demo can start from {history.EARLIEST} to {_LATEST}")
    return day


class Command(BaseCommand):
    help = "Run a demo with invented data and a movable clock. Honours PORT and PORTAL_DATA."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--at", type=_day, metavar="DATE", help="start on this day; rebuilds a demo that did not")

    def handle(self, *args: Any, at: date | None, **options: Any) -> None:
        if not settings.DEMO:
            raise CommandError("Start the demo with `python manage.py demo`.")
        with server.claim() as listener:
            self._say(f"Preparing invented data in {settings.DATA_DIR} ...")
            control.prepare(at)
            ready = f"The demo is running at {settings.PORTAL_URL}/ (Ctrl-C stops it)."
            server.serve(listener, when_ready=lambda: self._say(ready))

    def _say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()
