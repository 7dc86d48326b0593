from django.db import models
from django.urls import reverse

from factors.models import Account
from factors.models.accounts import OfAccounts
from portal.deadlines import Deadline
from portal.models import Matter
from rating.models.bills import Statement
from rating.models.fields import money_field


class Dispute(Matter):
    """A carrier's claim against a statement, and where it stands. Its thread says how it got there."""

    class Reason(models.TextChoices):
        FACTOR = "factor"
        RATE = "rate"
        QUANTITY = "quantity"
        OTHER = "other"

    class State(models.TextChoices):
        OPEN = "open"
        CORRECTED = "corrected"
        CREDITED = "credited"
        DENIED = "denied"
        WITHDRAWN = "withdrawn"

    account = models.ForeignKey(Account, models.PROTECT, related_name="disputes")
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="disputes")
    key = models.UUIDField(unique=True, help_text="Its form's key: a second click finds this dispute.")
    lines = models.JSONField(
        default=list, help_text="Positions among the lines that the statement adds. Empty for all."
    )
    amount = money_field()
    reason = models.CharField(max_length=10, choices=Reason)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    answer_due = models.DateField()
    credit = money_field()
    """What its bill period is credited. Only a credited dispute has more than 0."""

    objects = OfAccounts.as_manager()

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["state", "answer_due"], name="disputes_by_due")]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(amount__gt=0, credit__gte=0, credit__lte=models.F("amount")),
                name="credit_within_dispute",
            )
        ]

    def __str__(self) -> str:
        return f"Dispute {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("dispute", args=[self.pk])

    @property
    def number(self) -> str:
        """The claim number."""
        return f"D-{self.pk:06}"

    @property
    def deadline(self) -> Deadline | None:
        return self.account.tariff.book.deadline(self.answer_due) if self.is_open else None

    @property
    def overdue(self) -> bool:
        return self.is_open and self.answer_due < self.account.tariff.today()

    @property
    def facts(self) -> dict[str, object]:
        names = ("statement_id", "lines", "amount", "reason", "state", "answer_due", "credit", "closed_on")
        return {name.removesuffix("_id"): getattr(self, name) for name in names}
