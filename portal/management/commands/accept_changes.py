from typing import Any

from django.core.management import CommandParser

from portal.formats import count
from portal.management.base import InstallationCommand
from portal.services import altered_rows


class Command(InstallationCommand):
    help = "Take the rows that verify_trail finds changed outside the portal as they now stand. It goes on the trail."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--reason", required=True, help="who changed them, and why that stands")

    def handle(self, *args: Any, reason: str, **options: Any) -> None:
        accepted = altered_rows.accept(reason)
        for line in accepted:
            self.stdout.write(line)
        self.stdout.write(f"{count(len(accepted), 'change')} accepted.")
