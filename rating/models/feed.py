from django.db import models

from factors.models import Account, Tariff


class LateChange(models.Model):
    """A change that was recorded on or after the day it starts, so that the billing feed can send it again."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="+")
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    starts_on = models.DateField()
    recorded_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"Change from {self.starts_on}"
