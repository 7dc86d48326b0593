from datetime import date
from typing import Any

from django.core.management import CommandParser

from portal.management.base import InstallationCommand
from rating.services import feed


class Command(InstallationCommand):
    help = "Print the billing feed: each account's factors and PVUs on a day, or their changes since a point."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--on", type=date.fromisoformat, metavar="DATE", help="by default, today")
        parser.add_argument("--since", default="", metavar="DATE_OR_TIME")
        parser.add_argument("--format", dest="kind", choices=["csv", "json"], default="csv")

    def handle(self, *args: Any, on: date | None, since: str, kind: str, **options: Any) -> None:
        self.stdout.write(feed.export(kind, on=on, since=since).decode())
