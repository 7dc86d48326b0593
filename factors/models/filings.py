import uuid
from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import ClassVar, Self

from django.db import models
from django.urls import reverse

from factors.models.accounts import Account, Contract, OfAccounts
from factors.models.constraints import percent_range
from factors.models.tariffs import Revision
from factors.rules.dates import keep_records_until
from factors.rules.pvu import Pvu, pvu
from factors.rules.quarters import Quarter
from factors.rules.terms import Terms
from portal.compiled import compiled
from portal.models import AppendOnly, OnRecordManager, StandingManager, Strikable, Upload, User


class Basis(models.TextChoices):
    SUBSCRIPTIONS = "subscriptions", "Subscriptions (FCC Form 477 or Broadband Data Collection)"
    TRAFFIC_STUDY = "traffic-study", "Traffic study"
    CALL_DETAIL = "call-detail", "Call detail"
    OTHER = "other", "Other verifiable information"


class Draft(models.Model):
    """A filing in the making, shared by a carrier's filers. It holds what was typed, valid or not."""

    account = models.OneToOneField(Account, models.CASCADE, related_name="draft")
    key = models.UUIDField(default=uuid.uuid4, unique=True)
    pvuc = models.TextField(blank=True)
    pvuc3 = models.TextField(blank=True)
    piu = models.TextField(blank=True, default="")
    basis = models.TextField(blank=True, choices=Basis)
    note = models.TextField(blank=True)
    files = models.ManyToManyField(Upload, related_name="+")
    saved_at = models.DateTimeField()

    carried: Sequence[Upload] = ()
    """The evidence that an amendment takes over when it is first saved."""

    def __str__(self) -> str:
        return f"Draft for {self.account}"

    @cached_property
    def attached(self) -> list[Upload]:
        """Its `files`, read once."""
        return _files_of_draft(self.pk) if self.pk else []


@compiled
def _files_of_draft(draft: int) -> models.QuerySet[Upload]:
    return Upload.objects.filter(pk__in=Draft.files.through.objects.filter(draft=draft).values("upload"))


_StandingFilings = StandingManager.from_queryset(OfAccounts)
_FilingsOnRecord = OnRecordManager.from_queryset(OfAccounts)


class Filing(Strikable):
    """What a carrier attested, and what its receipt says."""

    class Route(models.TextChoices):
        WINDOW = "window", "In the quarterly window"
        REFILE = "refile", "In the mandatory refile"
        FIRST = "first", "As a first filing"
        WAIVER = "waiver", "Under a waiver"
        LOADED = "loaded", "Before the portal"

    account = models.ForeignKey(Account, models.PROTECT, related_name="filings", db_index=False)
    key = models.UUIDField(unique=True, help_text="Its draft's key: a repeated submit finds this filing.")
    revision = models.ForeignKey(Revision, models.PROTECT, related_name="+", db_index=False)
    pvuc = models.DecimalField(max_digits=5, decimal_places=2)
    pvuc3 = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    piu = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    piu_effective_on = models.DateField(
        null=True, help_text="As on the receipt: a corrected bill day moves the real one."
    )
    basis = models.CharField(max_length=20, choices=Basis)
    note = models.TextField(blank=True)
    files: "models.ManyToManyField[Upload, Evidence]" = models.ManyToManyField(
        Upload, through="Evidence", related_name="+"
    )
    route = models.CharField(max_length=10, choices=Route)
    version = models.PositiveIntegerField(help_text="1, then one more for each amendment in the same quarter.")
    received_at = models.DateTimeField()
    received_on = models.DateField()
    effective_on = models.DateField(null=True, help_text="Empty when held.")
    pvut = models.DecimalField(
        max_digits=5, decimal_places=2, null=True, help_text="As known on filing, for the effective date."
    )
    contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, related_name="+", db_index=False, help_text="Likewise."
    )
    submitted_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    attested_by = models.TextField()
    attestation = models.TextField()
    entered_by_staff = models.BooleanField(default=False)

    objects: ClassVar["_StandingFilings[Self]"] = _StandingFilings()
    on_record: ClassVar["_FilingsOnRecord[Self]"] = _FilingsOnRecord()

    class Meta:
        ordering = ["received_at", "id"]
        indexes = [
            models.Index(fields=["account", "received_on"], name="filings_by_account"),
            models.Index(fields=["received_on", "account"], name="filings_by_day"),
            models.Index(fields=["account"], condition=models.Q(piu__isnull=False), name="filings_with_piu"),
            models.Index(fields=["account"], condition=models.Q(entered_by_staff=True), name="filings_by_staff"),
        ]
        constraints = [percent_range("filing", "pvuc", "pvuc3"), percent_range("filing_piu", "piu")]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("filing", args=[self.pk])

    @property
    def number(self) -> str:
        return f"F-{self.pk:06}"

    @cached_property
    def evidence(self) -> list[Upload]:
        return list(self.files.all())

    @property
    def flag(self) -> str:
        return " ".join(flag.reason for flag in self.flags.all())

    @property
    def covers(self) -> Quarter:
        """The three months just ended: (D)."""
        return Quarter.of(self.received_on) - 1

    @property
    def keep_until(self) -> date:
        return keep_records_until(self.received_on, self._terms_when_received)

    @property
    def pvu(self) -> Pvu:
        agreed = self.contract.agreed if self.contract else None
        return pvu(self.pvuc, self.pvuc3, self.pvut, self._terms_when_received, agreed)

    @property
    def _terms_when_received(self) -> Terms:
        """They may be newer than `revision`, under which its window opened."""
        return self.account.tariff.book.terms_on(self.received_on)


class Flag(AppendOnly):
    """A reason for staff to look at a filing. A study can add one after the filing is in."""

    filing = models.ForeignKey(Filing, models.PROTECT, related_name="flags")
    reason = models.TextField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.reason


class Evidence(AppendOnly):
    filing = models.ForeignKey(Filing, models.PROTECT, related_name="+")
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.upload} in {self.filing}"
