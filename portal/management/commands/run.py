from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from django.urls import reverse

from portal import folders, identity, server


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
        if identity.needs_first_admin():
            link = settings.PORTAL_URL + reverse("first_admin", args=[identity.first_admin_token()])
            self.stdout.write(f"Create the first admin with this one-time link: {link}")
        self.stdout.flush()
