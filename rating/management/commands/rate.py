from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.management import CommandError, CommandParser

from factors.files.calls.layouts import OWN_CALLS
from portal import jobs
from portal.formats import count, dollars, long_date
from portal.management.base import InstallationCommand
from portal.models import User
from portal.tables import flags
from portal.tables.report import as_lines
from rating.files.layouts import USAGE
from rating.management import call_flags
from rating.models import Batch, Forecast
from rating.queries.batches import troubles_of
from rating.services import batches, trials


class Command(InstallationCommand):
    help = (
        "Check a usage file or the Company's call detail and, if it is clean, rate it into drafts for staff to issue."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--preview", action="store_true", help="only check the file and print its totals")
        parser.add_argument(
            "--overlap",
            choices=Batch.Overlap.values,
            default="",
            help="whether its rows replace the usage in force that they overlap, or add to it",
        )
        parser.add_argument(
            "--inventory",
            choices=Batch.Inventory.values,
            default="",
            help="whether a monthly count that is listed on three or more days counts once, or adds up",
        )
        parser.add_argument("--as", dest="email", help="whom the trail names; by default the first admin")
        call_flags.add_flags(parser)
        flags.add_flags(parser)

    def handle(
        self, *args: Any, file: Path, preview: bool, overlap: str, inventory: str, email: str | None, **options: Any
    ) -> None:
        by = _staff(email)
        with file.open("rb") as content, jobs.here(), trials.kept():
            calls = call_flags.read_flags(options)
            said = flags.read_flags(options, [OWN_CALLS if calls else USAGE])
            batch = batches.upload(
                File(content, name=file.name), by=by, overlap=overlap, inventory=inventory, flags=said, calls=calls
            )
            if batch.stands:
                self._rated_before(batch, by, inventory, preview)
                return
            batch = _finished(batch)
            if preview:
                self._report_forecast(batch, "It overlaps")
                self._report(batch, "Nothing is applied.")
                return
            try:
                batch = _finished(batches.apply(batch, by=by, overlap=overlap))
            except batches.NeedsChoice as refusal:
                raise CommandError(
                    f"{batch} was not rated. {refusal} Run this again with --overlap replace or --overlap add."
                ) from None
        verb = "It replaces the overlapped rows of" if overlap == Batch.Overlap.REPLACE else "It adds to"
        self._report_forecast(batch, verb)
        troubles = troubles_of(batch).select_related("account__carrier", "account__tariff")
        for trouble in troubles:
            self.stdout.write(f"{trouble.account} has no draft from {long_date(trouble.period)}. {trouble.cause}")
        self._report(batch, "The other drafts are ready." if troubles else "The drafts are ready.")

    def _rated_before(self, batch: Batch, by: User, inventory: str, preview: bool) -> None:
        """Bill nothing again, but take a new answer about inventories and resume a run that failed."""
        if inventory and inventory != batch.inventory:
            if preview:
                self.stdout.write(f"Its answer about daily inventories would change to “{inventory}”.")
            else:
                batch = batches.decide(batch, by=by, inventory=inventory)
                self.stdout.write(f"Its answer about daily inventories is changed to “{inventory}”. The drafts follow.")
        batch = _finished(batches.apply(batch, by=by))
        self._report(batch, "It was rated before, and is not billed twice.")

    def _report_forecast(self, batch: Batch, verb: str) -> None:
        for forecast in Forecast.objects.filter(batch=batch):
            if forecast.overlapped:
                self.stdout.write(f"{verb} usage in force: {forecast.overlaps_in_words}.")
            if rising := forecast.periods.filter(rises_sharply=True).count():
                self.stdout.write(f"{count(rising, 'bill period')} at half as much again as the one before, or more.")
            for note in forecast.notes:
                self.stdout.write(note)

    def _report(self, batch: Batch, outcome: str) -> None:
        totals = batch.preview
        how_read = as_lines(totals["report"]) if "report" in totals else ()
        for line in dict.fromkeys([*how_read, *totals["notes"]]):
            self.stdout.write(line)
        for words, rows in totals.get("outcomes", ()):
            self.stdout.write(f"{rows:>12,}  {words}")
        sizes = [
            count(totals["rows"], "row"),
            count(totals["accounts"], "account"),
            count(totals["periods"], "bill period"),
        ]
        self.stdout.write(f"{batch}: {', '.join(sizes)}, {dollars(Decimal(totals['amount']))}. {outcome}")


def _staff(email: str | None) -> User:
    staff = User.objects.filter(is_active=True).exclude(role=User.Role.CARRIER).order_by("pk")
    by = staff.filter(email=email.lower()).first() if email else staff.filter(role=User.Role.ADMIN).first()
    if by is None:
        raise CommandError(f"{email} is not on the staff." if email else "Create the first admin before rating.")
    return by


def _finished(batch: Batch) -> Batch:
    if batch.job:
        jobs.finish(batch.job)
    batch = Batch.objects.get(pk=batch.pk)
    if batch.problems:
        lines = [f"{batch} was not rated.", *batch.problems]
        if answer := batch.preview.get("answer_with"):
            lines.append(f"Answer with {answer}.")
        if hints := batch.preview.get("hints"):
            lines += [*hints, "Say which column to read with --column FIELD=COLUMN."]
        if batch.preview.get("unknown"):
            lines.append("Answer for each with --assign CODE=ACNA or --not-access CODE.")
        if batch.preview.get("stopped_by_rows"):
            lines.append("Mend the unreadable rows, or leave them unbilled with --set-aside REASON.")
        if batch.asks_about_inventory:
            lines.append("Run this again with --inventory once or --inventory add.")
        raise CommandError("\n".join(lines))
    return batch
