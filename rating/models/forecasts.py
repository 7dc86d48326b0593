from decimal import Decimal

from django.db import models

from factors.models import Account
from portal.models import Job
from rating.models.fields import money_field, optional_money_field
from rating.models.usage import Batch
from rating.rules.periods import is_sharp_rise


class Forecast(models.Model):
    """What rating or withdrawing a batch would do. It is made anew when anything that it read changes."""

    batch = models.OneToOneField(Batch, models.CASCADE, related_name="forecast")
    basis = models.CharField(max_length=64, help_text="A hash of the files and bills that it was worked out from.")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    is_ready = models.BooleanField(default=False)
    on_its_own = models.CharField(max_length=40, blank=True, help_text="In dollars. It may pass what a bill can hold.")
    overlapped = models.JSONField(default=list, help_text="A summary for each earlier file that the batch overlaps.")
    repeats = models.BooleanField(default=False, help_text="An overlapped row repeats the very quantity on record.")
    inventories = models.JSONField(default=list, help_text="In words, the first few that need an answer.")
    notes = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Forecast for {self.batch}"

    @property
    def overlaps_in_words(self) -> str:
        return "; ".join(f"Batch {file['batch']} ({file['what']})" for file in self.overlapped)


class PeriodForecast(models.Model):
    """One account's total for a bill period under each choice. Empty where it could not be rated, or does not apply."""

    forecast = models.ForeignKey(Forecast, models.CASCADE, related_name="periods")
    account = models.ForeignKey(Account, models.CASCADE, related_name="+", db_index=False)
    period = models.DateField()
    overlaps = models.TextField(blank=True)
    previous = optional_money_field()
    issued = money_field()
    now = money_field()
    """What was issued plus the draft."""
    if_added = optional_money_field()
    if_replaced = optional_money_field()
    if_withdrawn = optional_money_field()
    cause = models.TextField(blank=True, help_text="Why it could not be rated under one of the choices.")
    rises_sharply = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Forecast from {self.period}"

    def is_sharp_rise(self, total: Decimal | None) -> bool:
        """Whether a choice changes the period, to half as much again as the one before."""
        if total is None or self.previous is None or total == self.now:
            return False
        return is_sharp_rise(self.previous, total)
