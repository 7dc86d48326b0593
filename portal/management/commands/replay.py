from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser, call_command

from portal.replay import runner


class Command(BaseCommand):
    help = "Run scenario files through the real services, on a throwaway database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")

    def handle(self, *args: Any, files: list[Path], **options: Any) -> None:
        if not settings.DEMO:
            raise CommandError("Start a replay with `python manage.py replay`.")
        call_command("migrate", verbosity=0)
        passed = failed = 0
        for path in files:
            for name, mismatches in runner.run_file(path):
                if mismatches:
                    failed += 1
                    self.stdout.write(f"FAIL {name}")
                else:
                    passed += 1
                    self.stdout.write(f"ok   {name}")
                for mismatch in mismatches:
                    self.stdout.write(f"     {mismatch}")
        self.stdout.write(f"{passed} passed, {failed} failed")
        if failed:
            raise SystemExit(1)
