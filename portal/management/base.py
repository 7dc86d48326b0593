from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import connection

from portal.models import TrailEntry
from portal.refusals import Refused


class InstallationCommand(BaseCommand):
    """Works on an existing installation, and reports a refusal or a missing file in a line."""

    requires_system_checks = ()

    def execute(self, *args: Any, **options: Any) -> Any:
        if TrailEntry._meta.db_table not in connection.introspection.table_names():
            raise CommandError("There is no installation here. Name its folder with PORTAL_DATA.")
        try:
            return super().execute(*args, **options)
        except (Refused, OSError) as error:
            raise CommandError(str(error)) from None
