from django.db import models

from factors.models import Tariff
from portal.formats import long_date, rate_in_dollars
from portal.models import AppendOnly, Correction, Strikable, User
from portal.models.corrections import AS_RECORDED, place_field
from rating.rules import pricing


class Rate(Strikable):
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
    place = place_field()

    class Meta:
        ordering = ["effective", AS_RECORDED]

    def __str__(self) -> str:
        return f"{self.element} from {self.effective}"

    @property
    def in_words(self) -> str:
        prices = f"{rate_in_dollars(self.intrastate)} intrastate and {rate_in_dollars(self.interstate)} interstate"
        direction = f", {self.direction}" if self.direction else ""
        return f"{prices} a {self.unit}{direction}, from {long_date(self.effective)}"

    @property
    def pair(self) -> pricing.Rate:
        return pricing.Rate(self.unit, self.intrastate, self.interstate)

    @property
    def directions(self) -> tuple[str, ...]:
        return (self.direction,) if self.direction else ("originating", "terminating")


class ElementRename(AppendOnly):
    """Usage and statements keep the name that they were stored with, and are read through these."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="element_renames")
    old = models.CharField(max_length=60)
    new = models.CharField(max_length=60)
    correction = models.ForeignKey(Correction, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.old} is now {self.new}"
