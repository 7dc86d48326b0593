from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db import models
from django.urls import reverse

from factors.models import Account
from factors.models.accounts import OfAccounts
from factors.rules.pvu import Pvu
from portal.formats import long_date
from portal.models import AppendOnly, PackedTextField, TrailEntry
from rating.models.fields import money_field
from rating.models.usage import Batch
from rating.rules import packing, pricing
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

    @property
    def is_credit(self) -> bool:
        return self.amount < 0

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
    heading = models.JSONField(null=True, help_text="A `Heading`, as it was issued. The first release kept none.")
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


class Trouble(models.Model):
    """Why one account's bill period cannot be rated. It has no draft meanwhile, and holds up no other."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="+", db_index=False)
    period = models.DateField()
    cause = models.TextField()
    batch = models.ForeignKey(Batch, models.SET_NULL, null=True, related_name="+", help_text="The latest with usage.")
    is_fault = models.BooleanField(default=False, help_text="Ours and not the data's, so the sweep tries again.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "period"], name="one_trouble_per_period")]

    def __str__(self) -> str:
        return self.cause


class Stake(models.Model):
    """What an account's factor is worth on the usage of one bill period: its latest whole one, if it has any."""

    account = models.OneToOneField(Account, models.CASCADE, primary_key=True, related_name="stake")
    period = models.DateField()
    is_whole = models.BooleanField(default=True, help_text="Whether the usage is that of the whole period.")
    exposure = models.JSONField(help_text="By share of the PVU, the dollars saved if it went from 0% to 100%.")
    dollars = models.DecimalField(
        max_digits=15, decimal_places=2, db_index=True, help_text="Saved by the latest factor against 0%."
    )
    priced_on = models.DateField(null=True, db_index=True, help_text="Empty when `dollars` is out of date.")

    def __str__(self) -> str:
        return f"{self.dollars} from {self.period}"

    def saving(self, old: Pvu, new: Pvu) -> Decimal | None:
        """How much less this usage costs under `new`."""
        return pricing.saving({share: Decimal(dollars) for share, dollars in self.exposure.items()}, old, new)
