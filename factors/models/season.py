"""The work around a quarter's filings: reminders, requests for a waiver, and flags to review."""

from django.db import models
from django.urls import reverse

from factors.models.accounts import Account, OfAccounts, Waiver
from factors.models.filings import Filing
from portal.models import AppendOnly, Matter, User


class Reminder(AppendOnly):
    """Staff reminded an account to file."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="reminders", db_index=False)
    sent_on = models.DateField()
    line = models.CharField(max_length=500, blank=True, help_text="What staff added to the message.")
    sent_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "sent_on", "line"], name="each_reminder_once_a_day")]

    def __str__(self) -> str:
        return f"Reminder of {self.sent_on}"


class WaiverRequest(Matter):
    """A carrier asks for leave to file outside a window."""

    class State(models.TextChoices):
        OPEN = "open"
        GRANTED = "granted"
        DECLINED = "declined"
        OVERTAKEN = "overtaken", "No longer needed"

    account = models.ForeignKey(Account, models.PROTECT, related_name="waiver_requests")
    state = models.CharField(max_length=10, choices=State, default=State.OPEN, db_index=True)
    waiver = models.ForeignKey(Waiver, models.PROTECT, null=True, related_name="+")

    objects = OfAccounts.as_manager()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["account"], condition=models.Q(state="open"), name="one_open_waiver_request"
            )
        ]

    def __str__(self) -> str:
        return f"Waiver request {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("waiver_request", args=[self.pk])

    @property
    def number(self) -> str:
        return f"W-{self.pk:06}"

    @property
    def facts(self) -> dict[str, object]:
        return {"state": self.state, "waiver": self.waiver_id, "closed_on": self.closed_on}


class FlagReview(models.Model):
    """An account's flags of one quarter, as one piece of work. An amendment joins the filing that it amends."""

    class State(models.TextChoices):
        OPEN = "open"
        CLEARED = "cleared"
        VERIFICATION = "verification", "Verification requested"

    account = models.ForeignKey(Account, models.PROTECT, related_name="flag_reviews", db_index=False)
    quarter = models.DateField(help_text="The first day of the quarter in which the filings were received.")
    state = models.CharField(max_length=12, choices=State, default=State.OPEN)
    note = models.TextField(blank=True)
    closed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)

    filing = models.ForeignKey(Filing, models.PROTECT, related_name="+", help_text="The quarter's latest.")
    reasons = models.TextField(blank=True)
    is_rise = models.BooleanField(default=False, help_text="A rise of the factor lowers the bill.")
    points = models.DecimalField(max_digits=5, decimal_places=2, default=0)
    dollars = models.DecimalField(
        max_digits=15, decimal_places=2, null=True, help_text="How much less a month costs. Empty with no usage."
    )
    weight = models.DecimalField(max_digits=15, decimal_places=2, default=0, help_text="`dollars`, without its sign.")
    is_measured = models.BooleanField(default=False, help_text="Whether the fields from `filing` on are up to date.")

    class Meta:
        ordering = ["-is_rise", "-weight", "-points"]
        constraints = [models.UniqueConstraint(fields=["account", "quarter"], name="one_review_a_quarter")]
        indexes = [models.Index(fields=["state", "-is_rise", "-weight", "-points", "-id"], name="flags_by_rank")]

    def __str__(self) -> str:
        return f"Flag on filing {self.filing}"

    @property
    def fingerprint(self) -> str:
        """Changes with each amendment and each new flag, so that nobody clears what they did not see."""
        return f"{self.filing_id} {len(self.reasons)}"
