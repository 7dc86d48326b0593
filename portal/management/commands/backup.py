from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from portal.management.base import InstallationCommand
from portal.services import backups


class Command(InstallationCommand):
    help = "Write the database and the files to one zip, while the portal runs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        self.stdout.write(f"Saved {backups.write(file)} to {file}.")
