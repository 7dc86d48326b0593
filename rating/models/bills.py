from datetime import date
from functools import cached_property

from django.db import models
from django.urls import reverse

from factors.models import Account
from factors.models.accounts import OfAccounts
from portal.formats import long_date
from portal.models import AppendOnly, PackedTextField, TrailEntry
from rating import packing
from rating.models.fields import money_field
from rating.models.usage import Batch
from rating.rules import pricing
from rating.rules.periods import period_end


class Bill(models.Model):
    """An account's bill period, rated. Version 1 is the statement, and each later one an adjustment."""

    period = models.DateField()
    version = models.PositiveIntegerField()
    total = money_field()
    amount = money_field()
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
