from pathlib import Path
from typing import Any

from django.core.management import CommandParser

from portal.management.base import InstallationCommand, backup_passphrase
from portal.services import backups


class Command(InstallationCommand):
    help = "Write the database and the files to one zip, while the portal runs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--encrypt", action="store_true", help="to BACKUP_PASSPHRASE, or a passphrase typed in")

    def handle(self, *args: Any, file: Path, encrypt: bool, **options: Any) -> None:
        passphrase = backup_passphrase(required=encrypt, confirm=True)
        saved = backups.write(file, passphrase=passphrase, warn=self.stderr.write)
        self.stdout.write(f"Saved {saved} to {file}{', encrypted' if passphrase else ''}.")
