from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db import models
from django.urls import reverse

from factors.models import Account, Tariff
from factors.models.accounts import OfAccounts
from portal.formats import long_date
from portal.models import AppendOnly, Job, PackedTextField, TrailEntry, Upload, User
from rating import packing
from rating.rules import pricing
from rating.rules.periods import period_end


def _money() -> "models.DecimalField[Decimal, Decimal]":
    """15 digits are all that SQLite keeps."""
    return models.DecimalField(max_digits=15, decimal_places=2)


class Rate(AppendOnly):
    """An element's two rates from a day on. Of two rows that apply, the later start wins, and then the later row."""

    class Unit(models.TextChoices):
        MINUTE = "minute", "Per minute"
        MONTH = "month", "Per month (a facility)"

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="rates")
    element = models.CharField(max_length=60)
    unit = models.CharField(max_length=10, choices=Unit)
    direction = models.CharField(max_length=12, blank=True, help_text="Blank for both.")
    effective = models.DateField()
    intrastate = models.DecimalField(max_digits=14, decimal_places=8)
    interstate = models.DecimalField(max_digits=14, decimal_places=8)
    note = models.TextField(blank=True)
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["effective", "id"]

    def __str__(self) -> str:
        return f"{self.element} from {self.effective}"

    @property
    def pair(self) -> pricing.Rate:
        return pricing.Rate(self.unit, self.intrastate, self.interstate)

    @property
    def directions(self) -> tuple[str, ...]:
        return (self.direction,) if self.direction else ("originating", "terminating")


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


class Bill(models.Model):
    """An account's bill period, rated. Version 1 is the statement, and each later one an adjustment."""

    period = models.DateField()
    version = models.PositiveIntegerField()
    total = _money()
    amount = _money()
    """What this version adds to the one before."""
    content = PackedTextField(help_text="JSON: the lines, and all that they were computed from.")

    class Meta:
        abstract = True

    @property
    def last_day(self) -> date:
        return period_end(self.period)

    @property
    def days(self) -> str:
        return f"{long_date(self.period)} to {long_date(self.last_day)}"

    @property
    def kind(self) -> str:
        return "Statement" if self.version == 1 else "Adjustment"

    @cached_property
    def lines(self) -> list[pricing.Line]:
        return packing.unpack_lines(self.content)


class Draft(Bill):
    """It is replaced, never edited, so its id stands for what staff reviewed."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "period"], name="one_draft_per_period")]

    def __str__(self) -> str:
        return f"Draft {self.kind.lower()}"

    def get_absolute_url(self) -> str:
        return reverse("draft", args=[self.pk])


class Statement(Bill, AppendOnly):
    account = models.ForeignKey(Account, models.PROTECT, related_name="statements", db_index=False)
    draft = models.BigIntegerField(unique=True, help_text="The id of its draft: a second click finds this statement.")
    issued_on = models.DateField()
    batches = models.ManyToManyField(Batch, related_name="statements")
    trail_entry = models.ForeignKey(TrailEntry, models.PROTECT, related_name="+", db_index=False)

    objects = OfAccounts.as_manager()

    class Meta:
        ordering = ["period", "version"]
        constraints = [models.UniqueConstraint(fields=["account", "period", "version"], name="each_version_once")]

    def __str__(self) -> str:
        return f"{self.kind} {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("statement", args=[self.pk])

    @property
    def number(self) -> str:
        return f"S-{self.pk:06}"


class Stake(models.Model):
    """What an account's factor is worth on its latest rated usage."""

    account = models.OneToOneField(Account, models.CASCADE, primary_key=True, related_name="stake")
    period = models.DateField()
    exposure = models.JSONField(help_text="By share of the PVU, the dollars saved if it went from 0% to 100%.")
    dollars = models.DecimalField(
        max_digits=15, decimal_places=2, db_index=True, help_text="Saved against a 0% factor."
    )

    def __str__(self) -> str:
        return f"{self.dollars} from {self.period}"


class LateChange(models.Model):
    """A change that was recorded on or after the day it starts, so that the billing feed can send it again."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+")
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    starts_on = models.DateField()
    recorded_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"Change from {self.starts_on}"
