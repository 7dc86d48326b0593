from django.db import models

from portal.models.identity import Carrier


class ColumnMapping(models.Model):
    """How to read one form of table. Staff keep their own for a carrier's files, apart from the carrier's."""

    carrier = models.ForeignKey(Carrier, models.PROTECT, null=True, related_name="+")
    by_staff = models.BooleanField()
    signature = models.CharField(max_length=64)
    mapping = models.JSONField()

    class Meta:
        ordering = ["by_staff", "id"]

    def __str__(self) -> str:
        return f"Mapping {self.signature[:8]}"
