from django.db import models

from factors.models.tariffs import Tariff
from portal.models import Job, Upload, User


class AuditPack(models.Model):
    """One zip of a tariff's records for a year, as they stood when a job built it."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+")
    year = models.PositiveSmallIntegerField()
    asked_at = models.DateTimeField()
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Auditor's pack for {self.tariff}, {self.year}"
