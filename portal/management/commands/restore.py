from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser, call_command

from portal.management.base import backup_passphrase
from portal.refusals import Refused
from portal.services import backup_encryption, backups


class Command(BaseCommand):
    help = "Fill an empty installation from a backup, on either database and either storage, then check its trail."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            passphrase = backup_passphrase(required=backup_encryption.is_encrypted(file))
            self.stdout.write(f"Restored {backups.restore(file, passphrase=passphrase)} from {file}.")
        except (Refused, OSError) as error:
            raise CommandError(str(error)) from None
        call_command("verify_trail", stdout=self.stdout)
