"""Mistakes are mended by adding rows: a correction, and a strike for each row that it takes out of force."""

import uuid
from functools import cached_property
from typing import ClassVar, NamedTuple, Self, TypeVar

from django.db import models
from django.db.models.functions import Coalesce
from django.urls import reverse

from portal.models.base import AppendOnly
from portal.models.identity import Carrier, User
from portal.models.records import Job, TrailEntry, Upload

_Row = TypeVar("_Row", bound=models.Model)


class Change(NamedTuple):
    """One value before and after a correction, in words."""

    label: str
    old: str
    new: str
    staff_only: bool = False
    """For a line that names another carrier."""


class CorrectionQuerySet(models.QuerySet["Correction"]):
    def visible_to(self, user: User) -> Self:
        if user.is_staff:
            return self
        return self.filter(pk__in=Touch.objects.filter(user.scope("carrier")).values("correction"))

    def of_account(self, account_id: int) -> Self:
        return self.filter(pk__in=Touch.objects.filter(account_id=account_id).values("correction"))

    def latest_few(self) -> Self:
        return self.reverse()[:10]

    def of_carrier(self, carrier_id: int) -> Self:
        return self.filter(pk__in=Touch.objects.filter(carrier_id=carrier_id).values("correction"))


class Correction(AppendOnly):
    """Who put what right, when and why. See `portal.services.corrections`."""

    id = models.PositiveBigIntegerField(
        primary_key=True, help_text="Not from a sequence, in which previews leave gaps."
    )
    kind = models.CharField(max_length=40, help_text="The short name of its cure.")
    arguments = models.JSONField(help_text="Of its cure.")
    title = models.CharField(max_length=120)
    subject = models.TextField()
    link = models.CharField(max_length=200, help_text="The page of what was corrected.")
    lines = models.JSONField(help_text="Each a `Change`.")
    first_day = models.DateField(null=True, help_text="The first day whose factors or rates it touches.")
    reason = models.TextField()
    at = models.DateTimeField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+", db_index=False)
    trail_entry = models.ForeignKey(TrailEntry, models.PROTECT, related_name="+", db_index=False)

    objects = CorrectionQuerySet.as_manager()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Correction {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("correction", args=[self.pk])

    @property
    def number(self) -> str:
        return f"C-{self.pk:06}"

    @property
    def changes(self) -> list[Change]:
        return [Change(*line) for line in self.lines]

    @property
    def shared_changes(self) -> list[Change]:
        """Those that a carrier sees."""
        return [change for change in self.changes if not change.staff_only]

    def changes_for(self, user: User) -> list[Change]:
        return self.changes if user.is_staff else self.shared_changes


class Touch(models.Model):
    """A carrier, or one of its accounts, that a correction touches. Its job goes on from those that are not done."""

    correction = models.ForeignKey(Correction, models.PROTECT, related_name="touches")
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="+")
    account_id = models.BigIntegerField(null=True, db_index=True, help_text="No key: accounts are another app's.")
    is_done = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"{self.correction} touches {self.carrier}"


class Proposal(models.Model):
    """A cure as it was typed, with a preview of its effect. See `portal.services.previews`."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    kind = models.CharField(max_length=40)
    arguments = models.JSONField()
    reason = models.TextField(blank=True)
    form = models.CharField(max_length=400, help_text="The address of the form.")
    typed = models.JSONField(help_text="The form's fields, to fill it in again.")
    plan = models.JSONField()
    basis = models.CharField(max_length=64, help_text="A hash of all that the preview was worked out from.")
    effect = models.JSONField(null=True, help_text="Empty until it is worked out.")
    by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+", db_index=False)
    is_confirmed = models.BooleanField(default=False)
    correction = models.OneToOneField(Correction, models.PROTECT, null=True, related_name="proposal")

    def __str__(self) -> str:
        return str(self.plan["title"])

    def get_absolute_url(self) -> str:
        return reverse("proposal", args=[self.pk])


class Strike(AppendOnly):
    """Takes one row of a `Strikable` table out of force. The row itself stays as it is."""

    correction = models.ForeignKey(Correction, models.PROTECT, related_name="strikes")
    table = models.CharField(max_length=60, help_text="Such as factors.pvut.")
    row = models.BigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["table", "row"], name="each_row_struck_once")]

    def __str__(self) -> str:
        return f"{self.table} {self.row}"


def _strikes_of(model: type[models.Model]) -> models.QuerySet[Strike]:
    return Strike.objects.filter(table=model._meta.label_lower)


class StandingManager(models.Manager[_Row]):
    """The rows that no correction has struck."""

    def get_queryset(self) -> models.QuerySet[_Row]:
        return super().get_queryset().exclude(pk__in=_strikes_of(self.model).values("row"))


class OnRecordManager(models.Manager[_Row]):
    """Every row, each with its `struck_by_id`."""

    def get_queryset(self) -> models.QuerySet[_Row]:
        strike = _strikes_of(self.model).filter(row=models.OuterRef("pk"))
        struck_by = models.Subquery(strike.values("correction"))
        rows: models.QuerySet[_Row] = super().get_queryset().annotate(struck_by_id=struck_by)
        return rows

    def struck(self) -> models.QuerySet[_Row]:
        return self.filter(pk__in=_strikes_of(self.model).values("row"))


class Strikable(AppendOnly):
    """Rows that a correction can strike. `objects`, and so each related manager, holds only those that stand."""

    objects: ClassVar[StandingManager[Self]] = StandingManager()
    on_record: ClassVar[OnRecordManager[Self]] = OnRecordManager()

    class Meta:
        abstract = True

    @cached_property
    def struck_by_id(self) -> int | None:
        return _strikes_of(type(self)).filter(row=self.pk).values_list("correction", flat=True).first()

    @property
    def struck(self) -> bool:
        return self.struck_by_id is not None

    @cached_property
    def struck_by(self) -> Correction | None:
        return Correction.objects.get(pk=self.struck_by_id) if self.struck_by_id else None


def place_field() -> "models.BigIntegerField[int | None, int | None]":
    """For tables in which the later of two rows wins. A correction must not move a row ahead of those after it."""
    return models.BigIntegerField(null=True, help_text="The id of the first row that this one stands in for.")


AS_RECORDED = Coalesce("place", "id").asc()
"""The order of a table with a `place_field`."""


class FormerName(AppendOnly):
    """What one field of a row said until it was changed. Issued documents keep it, and search finds it."""

    table = models.CharField(max_length=60)
    row = models.BigIntegerField()
    field = models.CharField(max_length=30)
    value = models.CharField(max_length=120)
    trail_entry = models.ForeignKey(
        TrailEntry, models.PROTECT, related_name="+", db_index=False, help_text="Of the change."
    )

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["table", "row"], name="former_names_by_row")]

    def __str__(self) -> str:
        return self.value


class SealRequest(AppendOnly):
    """A carrier asks that a file which it attached by mistake be sealed."""

    upload = models.OneToOneField(Upload, models.PROTECT, related_name="seal_request")
    reason = models.TextField()
    at = models.DateTimeField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)

    def __str__(self) -> str:
        return f"Request to seal {self.upload}"


class Seal(AppendOnly):
    """Nobody can read this file through the portal. Its bytes stay, so that its hash can still be checked."""

    upload = models.OneToOneField(Upload, models.PROTECT, related_name="seal")
    correction = models.ForeignKey(Correction, models.PROTECT, related_name="+", db_index=False)

    def __str__(self) -> str:
        return f"Seal of {self.upload}"
