from django.db import models

from portal.models.identity import User


class IdempotencyKey(models.Model):
    """One write through the API, however often it is sent. See `portal.api.idempotency`."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+", db_index=False)
    digest = models.CharField(max_length=64, help_text="Of the address and the key.")
    first_at = models.DateTimeField()
    held_until = models.DateTimeField(null=True, help_text="The lease of the request that is at work on it.")
    fingerprint = models.CharField(max_length=64, blank=True, help_text="Of what was asked, once that is done.")
    result = models.JSONField(null=True, help_text="The id or ids of what it made.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "digest"], name="each_key_once")]

    def __str__(self) -> str:
        return self.digest
