from dataclasses import fields
from functools import cached_property
from typing import Self

from django.db import models
from django.urls import reverse

from factors.models import Account, Filing, LedgerEntry, Revision
from factors.models.accounts import OfAccounts
from factors.rules.terms import Terms
from portal.deadlines import Deadline
from portal.formats import factor_pair, long_date
from portal.models import AppendOnly, Correction, ThreadLine, Upload, User
from verification.rules import clocks
from verification.rules.machine import OPEN, STATES, Progress, Side

_OPEN = models.Q(closed_on=None)


class CaseQuerySet(OfAccounts["Case"]):
    def open(self) -> Self:
        return self.filter(_OPEN)

    def standing(self) -> Self:
        """Without the requests that were struck as sent in error."""
        return self.filter(struck_by=None)

    def with_rules(self) -> Self:
        return self.select_related("account__carrier", "account__tariff", "owner", "proposal")


class Case(models.Model):
    """One request to verify an account's factor, and where it stands. Its events say how it got there."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="cases")
    filing = models.ForeignKey(Filing, models.PROTECT, related_name="+", help_text="The latest when staff asked.")
    revision = models.ForeignKey(Revision, models.PROTECT, related_name="+", help_text="The rules it began under.")
    requested_on = models.DateField()
    closed_on = models.DateField(null=True)
    owner = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    proposal = models.ForeignKey("Event", models.PROTECT, null=True, related_name="+", help_text="The open one.")
    version = models.PositiveIntegerField(default=0, help_text="Grows with each move, so that a stale page shows.")

    state = models.CharField(max_length=20, choices=STATES)
    records_due = models.DateField()
    contact_due = models.DateField(null=True)
    agreement_due = models.DateField(null=True)
    audit_due = models.DateField(null=True)
    due_at = models.DateTimeField(null=True, help_text="When the earliest running clock passes. It orders the queue.")
    struck_by = models.ForeignKey(Correction, models.PROTECT, null=True, related_name="+", db_index=False)

    objects = CaseQuerySet.as_manager()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["account"], condition=_OPEN, name="one_open_case")]
        indexes = [models.Index(fields=["due_at"], condition=_OPEN, name="open_cases_by_due")]

    def __str__(self) -> str:
        return f"Case {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("case", args=[self.pk])

    @property
    def number(self) -> str:
        return f"V-{self.pk:06}"

    @property
    def terms(self) -> Terms:
        return self.account.tariff.terms_of(self.revision_id)

    @property
    def progress(self) -> Progress:
        return Progress(**{field.name: getattr(self, field.name) for field in fields(Progress)})

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def struck(self) -> bool:
        return self.struck_by_id is not None

    @property
    def can_be_struck(self) -> bool:
        """Until records arrive, or it is zeroed. A request that was withdrawn before either still can."""
        return not self.struck and self.state in ("awaiting_records", "withdrawn") and self.contact_due is None

    @property
    def overdue(self) -> bool:
        return clocks.is_overdue(self.progress, self.account.tariff.today())

    @property
    def next_clock(self) -> clocks.Clock | None:
        return next(iter(clocks.running(self.progress)), None)

    @property
    def deadline(self) -> Deadline | None:
        return self.account.tariff.book.deadline(self.next_clock.due) if self.next_clock else None

    def sides(self, clock: clocks.Clock) -> tuple[Side, ...]:
        return clock.sides(self.proposal.side if self.proposal else None)  # type: ignore[arg-type]


class Event(ThreadLine):
    """One line of a case's timeline."""

    class Kind(models.TextChoices):
        REQUEST = "request", "Verification requested"
        EXTEND = "extend", "Records date extended"
        UPLOAD = "upload", "Records uploaded"
        PROVIDE_RECORDS = "provide_records", "Records provided"
        RECORDS_PASSED = "records_passed", "Zeroed: no records by the due date"
        ACCEPT = "accept", "Factor verified"
        CONTACT = "contact", "Deviation raised"
        AGREEMENT_PASSED = "agreement_passed", "Audit started: no agreement by the due date"
        START_AUDIT = "start_audit", "Audit started"
        PROPOSE = "propose", "Factor proposed"
        AGREE = "agree", "Factor agreed"
        FIND_INSUFFICIENT = "find_insufficient", "Zeroed: records insufficient"
        COMPLETE_AUDIT = "complete_audit", "Audit completed"
        WITHDRAW = "withdraw", "Request withdrawn"
        STRIKE = "strike", "Request struck: sent in error"
        CORRECT_AUDIT = "correct_audit", "Audit result corrected"
        MESSAGE = "message", "Message"
        NOTE = "note", "Private note"
        WORKPAPERS = "workpapers", "Workpapers added"
        ASSIGN = "assign", "Owner changed"
        OVERDUE = "overdue", "Deadline missed"

    PRIVATE = (Kind.NOTE, Kind.WORKPAPERS, Kind.ASSIGN, Kind.OVERDUE)
    """The kinds that a carrier never sees."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="events")
    kind = models.CharField(max_length=20, choices=Kind)
    method = models.TextField(blank=True, help_text="How an audit was made.")
    late = models.BooleanField(default=False)
    until = models.DateField(null=True, help_text="An extension's new records date.")
    pvuc = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    pvuc3 = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    entry = models.OneToOneField(LedgerEntry, models.PROTECT, null=True, related_name="+")
    letter = models.TextField(blank=True, help_text="As it was sent. Its first line is its title.")
    files: "models.ManyToManyField[Upload, Attachment]" = models.ManyToManyField(
        Upload, through="Attachment", related_name="+"
    )

    class Meta:
        ordering = ["at", "id"]

    def __str__(self) -> str:
        return self.headline

    @property
    def is_private(self) -> bool:
        return self.kind in self.PRIVATE

    @cached_property
    def headline(self) -> str:
        words = self.get_kind_display() + (" (late)" if self.late else "")
        if self.until:
            return f"{words} to {long_date(self.until)}"
        if self.pvuc is not None:
            return f"{words}: {factor_pair(self.case.terms.pvuc_name, self.pvuc, self.pvuc3)}"
        return words

    @property
    def letter_title(self) -> str:
        return self.letter.partition("\n")[0]


class Attachment(AppendOnly):
    event = models.ForeignKey(Event, models.PROTECT, related_name="+")
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.upload} in {self.event.case}"
