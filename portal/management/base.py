import os
import sys
import time
from getpass import getpass
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError, OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.urls import reverse

from portal.models import TrailEntry
from portal.refusals import Refused
from portal.services import company

_PATIENCE_SECONDS = 30


def offer_first_admin(command: BaseCommand) -> None:
    """Print the link that creates the first admin, if there is no admin yet."""
    if company.needs_first_admin():
        link = settings.PORTAL_URL + reverse("first_admin", args=[company.first_admin_token()])
        command.stdout.write(f"Create the first admin with this one-time link: {link}")
    command.stdout.flush()


def backup_passphrase(*, required: bool, confirm: bool = False) -> str | None:
    """BACKUP_PASSPHRASE, or one typed in if it is required. As an argument it would show in the list of processes."""
    passphrase = os.environ.get("BACKUP_PASSPHRASE") or None
    if passphrase or not required:
        return passphrase
    if not sys.stdin.isatty():
        raise CommandError("An encrypted backup needs its passphrase. Give it in BACKUP_PASSPHRASE.")
    passphrase = getpass("Passphrase: ")
    if confirm and getpass("Once more: ") != passphrase:
        raise CommandError("The two passphrases differ.")
    return passphrase


class InstallationCommand(BaseCommand):
    """Works on an existing installation, and reports a refusal or a missing file in a line."""

    requires_system_checks = ()

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if TrailEntry._meta.db_table not in connection.introspection.table_names():
                raise CommandError("There is no installation here. Name its folder with PORTAL_DATA.")
            return super().execute(*args, **options)
        except DatabaseError as error:
            raise CommandError(f"The database gave an error: {error}") from None
        except (Refused, OSError) as error:
            raise CommandError(str(error)) from None


class ServiceCommand(BaseCommand):
    """A long-running process. It refuses unsafe settings, and a database that is not at this release."""

    requires_system_checks = ()

    def execute(self, *args: Any, **options: Any) -> Any:
        self.check(tags=["portal"])
        self._wait_for_database()
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            raise CommandError("The database is not at this release. Run `factor-portal migrate` first.")
        connection.close()
        return super().execute(*args, **options)

    def _wait_for_database(self) -> None:
        """It may be starting too, as after a power cut."""
        give_up = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                connection.ensure_connection()
            except OperationalError as error:
                if time.monotonic() > give_up:
                    raise CommandError(f"The database cannot be reached: {error}") from None
                time.sleep(0.5)
            else:
                return
