from django.db import models

from factors.models import Tariff
from portal.models import Carrier, Job, Upload
from rating.models.bills import Statement
from rating.models.usage import Batch


class CallDetail(models.Model):
    """Makes a batch one of the Company's calls. A tariff's latest holds the choice of elements for its next."""

    batch = models.OneToOneField(Batch, models.CASCADE, related_name="calls")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+")
    originating = models.JSONField(help_text="The per-minute elements that each originating call takes.")
    terminating = models.JSONField()
    direction = models.CharField(max_length=12, blank=True, help_text="Of the calls for which the file gives none.")
    answers = models.JSONField(
        default=list, help_text="Ties for this file alone: kind, value, and a carrier's id or null."
    )
    set_aside_because = models.TextField(blank=True, help_text="Why its unreadable rows go unbilled.")
    set_aside_rows = models.PositiveIntegerField(null=True, help_text="How many were unreadable when that was said.")
    read_with = models.JSONField(default=dict, help_text="All that it takes to read the file in the same way again.")

    def __str__(self) -> str:
        return f"The calls of {self.batch}"


class Tie(models.Model):
    """Whose traffic a trunk group carries, or a CIC that no account owns. With no carrier, it is not access traffic."""

    kind = models.CharField(max_length=12)
    value = models.CharField(max_length=200, blank=True)
    carrier = models.ForeignKey(Carrier, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["kind", "value"]
        constraints = [models.UniqueConstraint(fields=["kind", "value"], name="one_tie_per_route")]

    def __str__(self) -> str:
        return f"{self.kind} {self.value}" if self.value else "No CIC and no trunk group"


class CallExport(models.Model):
    """The calls behind a statement, as a file that a job has written."""

    statement = models.OneToOneField(Statement, models.PROTECT, related_name="+")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"The calls behind {self.statement}"
