from django.db import models
from django.urls import reverse

from factors.models import Account
from portal.models import Job, PackedTextField, Upload
from rating.rules import usage


class Batch(models.Model):
    """One usage file. It stands from when it is rated until it is withdrawn or replaced."""

    class State(models.TextChoices):
        CHECKING = "checking", "Being checked"
        PROBLEMS = "problems", "Has problems"
        CLEAN = "clean", "Ready to rate"
        APPLIED = "applied", "Rated"
        DISCARDED = "discarded", "Discarded"
        WITHDRAWN = "withdrawn", "Withdrawn"
        REPLACED = "replaced", "Replaced"

    class Overlap(models.TextChoices):
        REPLACE = usage.REPLACE, "Its rows replace the earlier rows that they overlap"
        ADD = usage.ADD, "Its rows add to the earlier rows that they overlap"

    class Inventory(models.TextChoices):
        ONCE = usage.ONCE, "A count that is listed day after day counts once"
        ADD = usage.ADD, "A count that is listed day after day adds up"

    PENDING = (State.CHECKING, State.PROBLEMS, State.CLEAN)

    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.CHECKING)
    sequence = models.PositiveBigIntegerField(null=True, unique=True, help_text="Its place in the order of rating.")
    overlap = models.CharField(max_length=10, choices=Overlap, blank=True)
    inventory = models.CharField(max_length=10, choices=Inventory, blank=True)
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    replaced_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    withdrawn_because = models.TextField(blank=True)
    fingerprint = models.CharField(max_length=64, blank=True, help_text="Of the usage, however the file was saved.")
    preview = models.JSONField(default=dict)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Batch {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("batch", args=[self.pk])

    @property
    def is_pending(self) -> bool:
        return self.state in self.PENDING

    @property
    def stands(self) -> bool:
        return self.state == self.State.APPLIED

    @property
    def has_ended(self) -> bool:
        return not (self.is_pending or self.stands)

    @property
    def problems(self) -> list[str]:
        return [self.job.error] if self.job and self.job.error else list(self.preview.get("problems", ()))

    @property
    def asks_about_inventory(self) -> bool:
        """Whether all that stops it is a count that may be a daily inventory."""
        return self.state == self.State.PROBLEMS and bool(self.preview.get("asks_about_inventory"))

    @property
    def originals(self) -> list["Batch"]:
        """What rating this file ends: the batch that it replaces, and what that one was itself waiting to replace."""
        originals, original = [], self.replaces
        while original:
            originals.append(original)
            original = original.replaces if original.is_pending else None
        return originals


class Usage(models.Model):
    """A batch's daily sums for one account and bill period. They count while the batch stands."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="usage")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    period = models.DateField()
    series = PackedTextField(help_text="See `rating.rules.packing`.")
    inherited_inventory = models.CharField(
        max_length=10, choices=Batch.Inventory, blank=True, help_text="Another file's answer, which outlives that file."
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "period", "batch"], name="one_usage_per_period")]

    def __str__(self) -> str:
        return f"Usage from {self.period}"


class OpenQuestion(models.Model):
    """Usage in force that overlaps, or looks like a daily inventory, and that adds up because nobody has decided."""

    class About(models.TextChoices):
        OVERLAP = "overlap"
        INVENTORY = "inventory"

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="open_questions")
    account = models.ForeignKey(Account, models.CASCADE, related_name="+")
    period = models.DateField()
    about = models.CharField(max_length=10, choices=About)

    def __str__(self) -> str:
        return f"{self.about} in {self.batch}"
