from collections.abc import Iterable
from datetime import date
from typing import Self, TypeVar

from django.db import models
from django.urls import reverse

from factors.models.constraints import percent_range
from factors.models.tariffs import Tariff
from factors.rules.pvu import Agreed
from factors.rules.rulebook import Window
from portal.models import AppendOnly, Carrier, Correction, Strikable, User
from portal.models.corrections import AS_RECORDED, place_field

_Row = TypeVar("_Row", bound=models.Model)


class OfAccounts(models.QuerySet[_Row]):
    """Rows that each belong to an account."""

    def visible_to(self, user: User) -> Self:
        return self.filter(user.scope("account__carrier"))


class AccountQuerySet(models.QuerySet["Account"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(user.scope("carrier"))

    def in_service(self, first: date, last: date) -> Self:
        """On any of these days."""
        return self.filter(since__lte=last).exclude(closed_on__lt=first)

    def with_rules(self) -> Self:
        return self.select_related("carrier", "tariff")


class _StandingAccounts(models.Manager["Account"]):
    def get_queryset(self) -> models.QuerySet["Account"]:
        return super().get_queryset().filter(struck_by=None)


_Accounts = _StandingAccounts.from_queryset(AccountQuerySet)


class Account(models.Model):
    """One carrier under one tariff, so in one state."""

    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="accounts")
    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="accounts")
    since = models.DateField()
    closed_on = models.DateField(null=True, help_text="Its last day of service.")
    bill_day = models.PositiveSmallIntegerField(default=1)
    ban = models.CharField("billing account number", max_length=30, blank=True)
    successor = models.ForeignKey("self", models.PROTECT, null=True, related_name="predecessors")
    struck_by = models.ForeignKey(Correction, models.PROTECT, null=True, related_name="+", db_index=False)

    objects = _Accounts()
    on_record = AccountQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["carrier", "tariff"], condition=models.Q(struck_by=None), name="one_account_per_tariff"
            ),
            models.CheckConstraint(condition=models.Q(bill_day__range=(1, 28)), name="bill_day_in_every_month"),
        ]

    def __str__(self) -> str:
        return f"{self.carrier} in {self.tariff.state_name}"

    def get_absolute_url(self) -> str:
        return reverse("account", args=[self.pk])

    @property
    def struck(self) -> bool:
        return self.struck_by_id is not None

    def serves(self, first: date, last: date) -> bool:
        """Whether it is in service on any of these days."""
        return not self.struck and self.since <= last and first <= (self.closed_on or first)


def with_shared_tariffs(accounts: Iterable[Account]) -> list[Account]:
    """For many accounts: each tariff is read once, where `with_rules` builds a copy for every account."""
    found = list(accounts)
    tariffs = Tariff.objects.in_bulk({account.tariff_id for account in found})
    for account in found:
        account.tariff = tariffs[account.tariff_id]
    return found


class Waiver(AppendOnly):
    """Leave for one account to file outside a window."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="waivers")
    granted_on = models.DateField()
    ends_on = models.DateField()
    reason = models.TextField()
    granted_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Waiver until {self.ends_on}"

    @property
    def window(self) -> Window:
        return Window(self.granted_on, self.ends_on)


class Pvut(Strikable):
    """The Company's own factor from a day on, for a tariff or for one account under it."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="pvuts")
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    starts_on = models.DateField()
    value = models.DecimalField(
        max_digits=5, decimal_places=2, null=True, help_text="Empty returns an account to its tariff's value."
    )
    reason = models.TextField(blank=True)
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["starts_on", "id"]
        constraints = [
            percent_range("pvut", "value"),
            models.CheckConstraint(
                condition=models.Q(value__isnull=False) | models.Q(account__isnull=False), name="tariff_pvut_has_value"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.value} from {self.starts_on}"


class Piu(Strikable):
    """An account's Percent Interstate Usage from a day on."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="pius")
    starts_on = models.DateField()
    value = models.DecimalField(max_digits=5, decimal_places=2)
    reason = models.TextField(blank=True)
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["starts_on", "id"]
        constraints = [percent_range("piu", "value")]

    def __str__(self) -> str:
        return f"PIU {self.value} from {self.starts_on}"


class Contract(Strikable):
    """Days for which the parties have agreed a PVU. With no value, those days return to the tariff's formulas."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="contracts")
    starts_on = models.DateField()
    ends_on = models.DateField(null=True)
    value = models.DecimalField(max_digits=5, decimal_places=2, null=True)
    reference = models.CharField(max_length=200)
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    place = place_field()

    class Meta:
        ordering = [AS_RECORDED]
        constraints = [percent_range("contract", "value")]

    def __str__(self) -> str:
        return self.reference

    @property
    def agreed(self) -> Agreed | None:
        return None if self.value is None else Agreed(self.value, self.reference)

    def covers(self, day: date) -> bool:
        return self.starts_on <= day <= (self.ends_on or day)


class Timer(models.Model):
    """The next day on which one part of the portal must look at an account. See `factors.services.timers`."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="timers", db_index=False)
    kind = models.CharField(max_length=20)
    day = models.DateField()
    due_at = models.DateTimeField(db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "kind"], name="one_timer_of_a_kind")]

    def __str__(self) -> str:
        return f"{self.kind} on {self.day}"
