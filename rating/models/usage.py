from django.db import models
from django.urls import reverse

from factors.models import Account
from portal.models import Job, PackedTextField, Upload


class Batch(models.Model):
    """One usage file."""

    class State(models.TextChoices):
        CHECKING = "checking", "Being checked"
        PROBLEMS = "problems", "Has problems"
        CLEAN = "clean", "Ready to rate"
        APPLIED = "applied", "Rated"
        DISCARDED = "discarded", "Discarded"

    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.CHECKING)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    fingerprint = models.CharField(max_length=64, blank=True, help_text="Of the usage, however the file was saved.")
    preview = models.JSONField(default=dict)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["fingerprint"], condition=models.Q(state="applied"), name="usage_billed_once"
            )
        ]

    def __str__(self) -> str:
        return f"Batch {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("batch", args=[self.pk])

    @property
    def problems(self) -> list[str]:
        return [self.job.error] if self.job and self.job.error else list(self.preview.get("problems", ()))


class Usage(models.Model):
    """A batch's daily sums for one account and bill period. It counts once the batch is applied."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="usage")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    period = models.DateField()
    series = PackedTextField(
        help_text="JSON: a list of [element, direction, traffic, jurisdiction], days into the period, and millionths."
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "period", "batch"], name="one_usage_per_period")]

    def __str__(self) -> str:
        return f"Usage from {self.period}"
