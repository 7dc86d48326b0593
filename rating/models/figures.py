"""Indexes for reports, worked out from the statements as they are issued. See `rating.services.figures`."""

from decimal import Decimal

from django.db import models

from factors.models import Account
from portal.models import Carrier
from rating.models.bills import Statement

SUMMED = ("interstate", "voip", "intrastate", "credit", "billed", "saved", "voip_minutes", "intrastate_minutes")


def _sum_field(help_text: str = "") -> "models.DecimalField[Decimal, Decimal]":
    """Wider than a statement's total, so that no sum keeps one from being issued."""
    return models.DecimalField(max_digits=30, decimal_places=2, default=0, help_text=help_text)


class Sums(models.Model):
    """Dollars by class, and the in-state minutes behind them."""

    interstate = _sum_field()
    voip = _sum_field()
    intrastate = _sum_field()
    credit = _sum_field()
    billed = _sum_field("All four together.")
    saved = _sum_field("By billing the VoIP class at VoIP rates.")
    voip_minutes = _sum_field()
    intrastate_minutes = _sum_field()

    class Meta:
        abstract = True

    def add(self, other: "Sums") -> None:
        for name in SUMMED:
            setattr(self, name, getattr(self, name) + getattr(other, name))


class Figures(Sums):
    """What one statement adds to its period."""

    statement = models.OneToOneField(Statement, models.CASCADE, primary_key=True, related_name="figures")
    account = models.ForeignKey(Account, models.CASCADE, related_name="+", db_index=False)
    month = models.DateField(db_index=True, help_text="The first day of the month in which its bill period starts.")

    def __str__(self) -> str:
        return f"Figures of statement {self.pk}"


class MonthSums(Sums):
    month = models.DateField(unique=True)

    def __str__(self) -> str:
        return f"Sums of {self.month:%B %Y}"


class CarrierSums(Sums):
    carrier = models.ForeignKey(Carrier, models.CASCADE, related_name="+", db_index=False)
    year = models.PositiveSmallIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["carrier", "year"], name="one_sum_a_carrier_and_year")]
        indexes = [
            models.Index(fields=["year", "-billed", "carrier"], name="carriers_by_billed"),
            models.Index(fields=["year", "-saved", "carrier"], name="carriers_by_saved"),
        ]

    def __str__(self) -> str:
        return f"Sums of {self.carrier} in {self.year}"
