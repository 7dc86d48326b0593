from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command

from portal import folders
from portal.management.base import offer_first_admin
from portal.runtime import server


class Command(BaseCommand):
    help = "Run a real installation: web server, worker and beat. Honours PORT and PORTAL_DATA."

    def handle(self, *args: Any, **options: Any) -> None:
        if (settings.DATA_DIR / folders.DEMO_DATABASE).exists():
            raise CommandError(f"{settings.DATA_DIR} holds a demo. Choose another folder with PORTAL_DATA.")
        with server.claim() as listener:
            call_command("migrate", verbosity=0)
            server.serve(listener, when_ready=self._announce)

    def _announce(self) -> None:
        self.stdout.write(f"The portal is running at {settings.PORTAL_URL}/ (Ctrl-C stops it).")
        offer_first_admin(self)
