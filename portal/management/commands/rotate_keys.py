from typing import Any

from portal.formats import count
from portal.management.base import InstallationCommand
from portal.services import keys


class Command(InstallationCommand):
    help = "Encrypt every authenticator again with the first of ENCRYPTION_KEYS, so that the others can be dropped."

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(f"Encrypted {count(keys.rotate(), 'secret')} with the newest key.")
