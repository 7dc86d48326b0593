from decimal import Decimal
from typing import Any

from django.db import models
from django.urls import reverse

from factors.models.accounts import Account
from factors.models.filings import Filing
from factors.models.tariffs import Tariff
from factors.rules.percent import piu_of
from portal.formats import grouped
from portal.models import AppendOnly, Carrier, Job, Upload, User


class AreaCodeTable(AppendOnly):
    """Kept whole, so that a study can be repeated after the default or the loaded report has changed."""

    version = models.CharField(max_length=120)
    source = models.CharField(max_length=100)
    states = models.JSONField()
    loaded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", help_text="Empty for a default.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.version


class Study(models.Model):
    """Files, all the settings that they were read with, and the result. Other files or settings make a new study."""

    class Purpose(models.TextChoices):
        FILING = "filing"
        AUDIT = "audit"
        PVUT = "pvut"

    purpose = models.CharField(max_length=10, choices=Purpose)
    series = models.CharField(max_length=60, db_index=True, help_text="What it is for. The latest of a series counts.")
    back = models.CharField(max_length=200, help_text="The page that it was started from.")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+")
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    filing = models.OneToOneField(Filing, models.PROTECT, null=True, related_name="study")
    files = models.ManyToManyField(Upload, related_name="+")
    settings = models.JSONField()
    area_codes = models.ForeignKey(AreaCodeTable, models.PROTECT, related_name="+")
    started_at = models.DateTimeField()
    job = models.OneToOneField(Job, models.PROTECT, null=True, related_name="+")
    result = models.JSONField(null=True)
    rejects = models.JSONField(default=list, help_text="The first rejected lines: file, line, column, value, cause.")
    factor = models.DecimalField(max_digits=5, decimal_places=2, null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Study {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.pk])

    @property
    def carrier(self) -> Carrier | None:
        return self.account.carrier if self.account else None

    @property
    def is_of_draft(self) -> bool:
        return self.series.startswith("draft ") and self.filing_id is None

    @property
    def factor_name(self) -> str:
        return str(self.settings["factor_name"])

    @property
    def totals(self) -> dict[str, Any]:
        return {name: Decimal(self.result[name]) for name in ("ip", "total")} if self.result else {}

    @property
    def interstate_seconds(self) -> Decimal | None:
        """Of the calls between two states. None for subscriptions, and for results from before they were summed."""
        if self.result and self.result["kind"] == "calls" and "interstate" in self.result:
            return Decimal(self.result["interstate"])
        return None

    @property
    def piu(self) -> Decimal | None:
        """The PIU that its calls give. Files that give no factor give none."""
        if self.factor is None or self.interstate_seconds is None:
            return None
        return piu_of(self.interstate_seconds, self.totals["total"])

    @property
    def shows_piu(self) -> bool:
        return self.piu is not None and self.tariff.filing_terms.carriers_file_piu

    @property
    def method(self) -> str:
        """How the factor was computed, for an audit finding."""
        files = "; ".join(f"{file['name']} (SHA-256 {file['sha256']})" for file in self.used_files)
        share = f"{grouped(self.totals['ip'])} of {grouped(self.totals['total'])}"
        return f"{self} for {self.settings['quarter']}: {share} are IP. Files: {files}. Area codes: {self.area_codes}."

    @property
    def used_files(self) -> list[dict[str, Any]]:
        return [file for file in (self.result or {}).get("files", []) if not file["left_out"]]
