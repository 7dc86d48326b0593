"""What `verify_trail` compares the records with. See `portal.integrity`."""

from django.db import models


class Checkpoint(models.Model):
    """A link in a hash chain over the row hashes, so that none of those can be changed or removed unseen."""

    id = models.PositiveBigIntegerField(primary_key=True)
    at = models.DateTimeField()
    coverage = models.JSONField(null=True, help_text="For an upgrade's: the columns hashed from then on, by table.")
    hash = models.CharField(max_length=64)

    def __str__(self) -> str:
        return f"Checkpoint {self.pk}"


class RowHash(models.Model):
    """The SHA-256 of a row as the portal last wrote it. Each write adds one, and the newest counts."""

    table = models.CharField(max_length=63)
    row = models.CharField(max_length=64)
    digest = models.CharField(max_length=64, blank=True, help_text="Blank once the row is deleted.")
    checkpoint = models.PositiveBigIntegerField(null=True, db_index=True, help_text="Empty until the next sweep.")

    class Meta:
        indexes = [models.Index(fields=["table", "row"], name="hashes_of_a_row")]

    def __str__(self) -> str:
        return f"{self.table} row {self.row}"


class PendingUpgrade(models.Model):
    """Exists while migrations change rows. When they end, every row but the `altered` ones is hashed again."""

    altered = models.JSONField(help_text="By table, the rows that did not match their hashes before the upgrade.")

    def __str__(self) -> str:
        return "An upgrade that has not finished"
