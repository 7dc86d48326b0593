from django.db import models

from factors.models.accounts import Account
from factors.models.constraints import percent_range
from factors.models.filings import Filing
from factors.rules.rulebook import Window
from portal.models import Correction, Strikable, TrailEntry
from portal.models.corrections import AS_RECORDED, place_field


class LedgerEntry(Strikable):
    """One event that states an account's factor. `factors.rules.ledger` reads these."""

    class Kind(models.TextChoices):
        FILING = "filing", "Filing"
        AGREED = "agreed", "Agreement"
        AUDIT = "audit", "Audit result"
        ZEROED = "zeroed", "Zero"
        LAPSE = "lapse", "Lapse"

    account = models.ForeignKey(Account, models.PROTECT, related_name="entries")
    kind = models.CharField(max_length=10, choices=Kind)
    happened_at = models.DateTimeField()
    happened_on = models.DateField()
    effective_on = models.DateField()
    pvuc = models.DecimalField(max_digits=5, decimal_places=2)
    pvuc3 = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    why = models.TextField()
    link = models.CharField(max_length=200, blank=True, help_text="The page of the filing or case behind it.")
    filing = models.OneToOneField(Filing, models.PROTECT, null=True, related_name="entry")
    missed_opens = models.DateField(null=True)
    missed_closes = models.DateField(null=True)
    trail_entry = models.ForeignKey(TrailEntry, models.PROTECT, related_name="+", db_index=False)
    added_by = models.ForeignKey(Correction, models.PROTECT, null=True, related_name="+", db_index=False)
    redates = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", help_text="The first entry of the same event."
    )
    place = place_field()

    class Meta:
        ordering = [AS_RECORDED]
        constraints = [
            percent_range("entry", "pvuc", "pvuc3"),
            models.CheckConstraint(condition=models.Q(effective_on__gte=models.F("happened_on")), name="only_forward"),
            # A refile and a window can share all their dates. Then only `why` says which of them a lapse missed.
            models.UniqueConstraint(
                fields=["account", "missed_opens", "missed_closes", "effective_on", "why"],
                condition=models.Q(kind="lapse", added_by=None),
                name="each_lapse_once",
            ),
        ]

    def __str__(self) -> str:
        return self.why

    @property
    def original(self) -> "LedgerEntry":
        """The entry that the event's filing or case points at. A corrected bill day enters an event again."""
        return self.redates or self

    @property
    def missed(self) -> Window | None:
        return Window(self.missed_opens, self.missed_closes) if self.missed_opens and self.missed_closes else None


class Span(models.Model):
    """The days on which an entry is in force: an index for lists, rebuilt from the ledger with each new entry."""

    entry = models.OneToOneField(LedgerEntry, models.CASCADE, primary_key=True, related_name="+")
    account = models.ForeignKey(Account, models.CASCADE, related_name="spans", db_index=False)
    starts_on = models.DateField()
    ends_before = models.DateField()
    pvuc = models.DecimalField(max_digits=5, decimal_places=2)
    source = models.CharField(max_length=10)

    class Meta:
        indexes = [
            models.Index(fields=["account", "ends_before"], name="spans_by_account"),
            models.Index(fields=["ends_before", "starts_on", "source", "pvuc", "account"], name="spans_by_day"),
        ]

    def __str__(self) -> str:
        return f"From {self.starts_on} until {self.ends_before}"
