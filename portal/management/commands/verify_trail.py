from typing import Any

from django.core.management import CommandError, CommandParser

from portal.formats import count
from portal.hooks import integrity
from portal.integrity import checkpoints
from portal.management.base import InstallationCommand
from portal.models import Checkpoint, TrailEntry, Upload


class Command(InstallationCommand):
    help = "Check the hash chains, the triggers, every stored file, and every row that decides a factor or a cent."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--checkpoint", metavar="HASH", help="one that an earlier run printed, and must still stand"
        )

    def handle(self, *args: Any, checkpoint: str | None = None, **options: Any) -> None:
        problems = list(integrity.problems())
        if checkpoint and not Checkpoint.objects.filter(hash=checkpoint).exists():
            problems.append(f"No checkpoint has the hash {checkpoint}: the history up to it was rewritten.")
        for problem in problems:
            self.stdout.write(problem)
        if problems:
            raise CommandError(f"{count(len(problems), 'problem')} found.")
        if latest := checkpoints.latest():
            self.stdout.write(f"{latest} has the hash {latest.hash}. Keep it elsewhere, for --checkpoint.")
        entries, files = TrailEntry.objects.count(), Upload.objects.count()
        self.stdout.write(f"The trail is intact: {entries:,} entries and {count(files, 'file')} checked.")
