from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.management import CommandError, CommandParser

from portal import jobs
from portal.formats import count, dollars
from portal.management.base import InstallationCommand
from portal.models import User
from rating.models import Batch
from rating.services import batches


class Command(InstallationCommand):
    help = "Check a usage file and, if it is clean, rate it into drafts for staff to issue."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--preview", action="store_true", help="only check the file and print its totals")
        parser.add_argument("--as", dest="email", help="whom the trail names; by default the first admin")

    def handle(self, *args: Any, file: Path, preview: bool, email: str | None, **options: Any) -> None:
        staff = User.objects.filter(is_active=True).exclude(role=User.Role.CARRIER).order_by("pk")
        by = staff.filter(**{"email": email.lower()} if email else {"role": User.Role.ADMIN}).first()
        if by is None:
            raise CommandError(f"{email} is not on the staff." if email else "Create the first admin before rating.")
        with file.open("rb") as content, jobs.here():
            batch = batches.upload(File(content, name=file.name), by=by)
            repeated = batch.state == Batch.State.APPLIED
            batch = self._finish(batch)
            if not preview:
                self._finish(batches.apply(batch, by=by))
        totals = batch.preview
        for note in totals["notes"]:
            self.stdout.write(note)
        outcome = (
            "It was rated before, and is not billed twice."
            if repeated
            else "Nothing is applied."
            if preview
            else "The drafts are ready."
        )
        sizes = (
            f"{count(totals['rows'], 'row')}, {count(totals['accounts'], 'account')},"
            f" {count(totals['periods'], 'bill period')}"
        )
        self.stdout.write(f"{batch}: {sizes}, {dollars(Decimal(totals['amount']))}. {outcome}")

    def _finish(self, batch: Batch) -> Batch:
        if batch.job:
            jobs.finish(batch.job)
        batch = Batch.objects.get(pk=batch.pk)
        if batch.problems:
            raise CommandError("\n".join([f"{batch} was not rated.", *batch.problems]))
        return batch
