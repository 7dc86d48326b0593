import os
import sys
from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser

from portal.management.base import ServiceCommand, offer_first_admin
from portal.runtime import server
from portal.runtime.checks import is_loopback


class Command(ServiceCommand):
    help = "Run the web server alone, for a proxy to stand in front of."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on, at PORT")
        parser.add_argument("--workers", type=int, default=2, help="processes, of 8 threads each")

    def handle(self, *args: Any, host: str, workers: int, **options: Any) -> None:
        if not is_loopback(host) and not settings.PORTAL_URL.startswith("https:"):
            raise CommandError(
                "To listen beyond loopback, put a TLS proxy in front and set PORTAL_URL to its https address."
            )
        offer_first_admin(self)
        bind = f"[{host}]:{settings.PORT}" if ":" in host else f"{host}:{settings.PORT}"
        command = server.WEB.format(bind=bind, workers=workers)
        os.execv(sys.executable, [sys.executable, "-m", *command.split()])
