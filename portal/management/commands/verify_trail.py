from typing import Any

from django.core.management import CommandError

from portal.formats import count
from portal.hooks import integrity
from portal.management.base import InstallationCommand
from portal.models import TrailEntry, Upload


class Command(InstallationCommand):
    help = "Check every hash chain, every stored file's SHA-256, and the records that the trail vouches for."

    def handle(self, *args: Any, **options: Any) -> None:
        problems = list(integrity.problems())
        for problem in problems:
            self.stdout.write(problem)
        if problems:
            raise CommandError(f"{count(len(problems), 'problem')} found.")
        entries, files = TrailEntry.objects.count(), Upload.objects.count()
        self.stdout.write(f"The trail is intact: {entries:,} entries and {count(files, 'file')} checked.")
