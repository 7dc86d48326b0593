from datetime import date
from functools import cached_property
from typing import ClassVar, Self

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse

from portal import clock
from portal.compiled import compiled


class Company(models.Model):
    """The local carrier that owns the tariffs and runs the portal. There is one."""

    name = models.CharField(max_length=120)
    address = models.TextField(blank=True)
    contact = models.CharField(max_length=200, blank=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_company")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def current(cls) -> "Company":
        return next(iter(_companies()), None) or cls(id=1, name="The Company")


@compiled
def _companies() -> models.QuerySet[Company]:
    return Company.objects.all()


class _StandingCarriers(models.Manager["Carrier"]):
    def get_queryset(self) -> models.QuerySet["Carrier"]:
        return super().get_queryset().filter(struck_by=None)


class Carrier(models.Model):
    """The Company's customer, known by its Access Customer Name Abbreviation."""

    acna = models.CharField("ACNA", max_length=3)
    name = models.CharField(max_length=120, db_index=True)
    address = models.TextField(blank=True, help_text="Where its statements are addressed.")
    quota_mb = models.PositiveIntegerField(null=True, help_text="Empty takes STORAGE_QUOTA_MB.")
    struck_by = models.ForeignKey("Correction", models.PROTECT, null=True, related_name="+", db_index=False)

    objects = _StandingCarriers()
    on_record = models.Manager["Carrier"]()

    class Meta:
        ordering = ["acna"]
        constraints = [
            models.UniqueConstraint(fields=["acna"], condition=models.Q(struck_by=None), name="one_carrier_per_acna")
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.acna})"

    def get_absolute_url(self) -> str:
        return reverse("carrier", args=[self.pk])

    @property
    def cics(self) -> list[str]:
        """Those that it owns today."""
        return self.codes_on(Code.Kind.CIC, _company_today())

    @property
    def ocns(self) -> list[str]:
        return self.codes_on(Code.Kind.OCN, _company_today())

    def codes_on(self, kind: str, first: date, last: date | None = None) -> list[str]:
        """The CICs or OCNs that it owns on a day, or on any day from `first` to `last`."""
        owned = {code.value for code in self.codes.all() if code.kind == kind and code.is_owned(first, last or first)}
        return sorted(owned)


def _company_today() -> date:
    return clock.now().astimezone(settings.COMPANY_ZONE).date()


class Code(models.Model):
    """A Carrier Identification Code or an Operating Company Number. It has one carrier on any day."""

    class Kind(models.TextChoices):
        CIC = "CIC", "CIC"
        OCN = "OCN", "OCN"

    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="codes")
    kind = models.CharField(max_length=3, choices=Kind)
    value = models.CharField(max_length=4)
    starts_on = models.DateField(null=True, help_text="Empty for its first owner.")
    ends_on = models.DateField(null=True, help_text="The last day of this owner. Empty for its latest.")

    class Meta:
        ordering = ["value"]
        constraints = [
            models.UniqueConstraint(fields=["kind", "value"], condition=models.Q(ends_on=None), name="one_latest_owner")
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.value}"

    def is_owned(self, first: date, last: date) -> bool:
        """Whether this carrier owns it on any of these days."""
        return (self.starts_on or last) <= last and first <= (self.ends_on or first)


class User(AbstractBaseUser):
    class Role(models.TextChoices):
        CARRIER = "carrier"
        STAFF = "staff"
        ADMIN = "admin"

    email = models.EmailField(unique=True)
    name = models.CharField(max_length=120)
    role = models.CharField(max_length=10, choices=Role, default=Role.CARRIER)
    is_active = models.BooleanField(default=True)
    invited_at = models.DateTimeField(null=True, help_text="Real time. Part of the invitation's link.")
    invited_for = models.ForeignKey(
        Carrier, models.PROTECT, null=True, related_name="+", help_text="The carrier that sent the latest invitation."
    )
    session_version = models.PositiveIntegerField(default=0, help_text="Raising it ends every session.")
    feed_version = models.PositiveIntegerField(default=0, help_text="Part of the calendar feed's address.")

    objects: ClassVar[BaseUserManager[Self]] = BaseUserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(email=Lower("email")), name="email_in_lower_case")]

    def __str__(self) -> str:
        return self.name

    @property
    def is_staff(self) -> bool:
        """Works for the Company. An admin can do all that staff can."""
        return self.role != self.Role.CARRIER

    @property
    def is_admin(self) -> bool:
        return self.role == self.Role.ADMIN

    @cached_property
    def carrier_roles(self) -> dict[int, str]:
        return {} if self.is_staff else dict(_roles_of(self.pk))

    def sees(self, carrier_id: int) -> bool:
        """Whether a carrier's rows are in this user's `scope`."""
        return self.is_staff or carrier_id in self.carrier_roles

    def files_for(self, carrier_id: int) -> bool:
        return self.carrier_roles.get(carrier_id) in (Membership.Role.FILER, Membership.Role.LEAD)

    def manages(self, carrier_id: int) -> bool:
        return self.is_admin or self.carrier_roles.get(carrier_id) == Membership.Role.LEAD

    @property
    def status(self) -> str:
        if not self.is_active:
            return "Deactivated"
        if self.has_usable_password() or self.last_login:
            return "Active"
        return "Invited" if self.invited_at else "Not invited"

    def get_session_auth_hash(self) -> str:
        return f"{super().get_session_auth_hash()}.{self.session_version}"

    def scope(self, carrier_field: str) -> models.Q:
        """The rows that this user may see, given the path from the row to its carrier."""
        return models.Q() if self.is_staff else models.Q(**{f"{carrier_field}__in": list(self.carrier_roles)})


class Membership(models.Model):
    class Role(models.TextChoices):
        LEAD = "lead"
        FILER = "filer"
        VIEWER = "viewer"

    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=10, choices=Role)
    name = models.CharField(
        max_length=120, blank=True, help_text="What this carrier calls someone whom the portal knew already."
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "carrier"], name="one_role_per_carrier")]

    def __str__(self) -> str:
        return f"{self.user}, {self.role} for {self.carrier}"

    @property
    def shown_name(self) -> str:
        """The name that this carrier sees, which is never one that another carrier stored."""
        return self.name or self.user.name


class ProviderIdentity(models.Model):
    """Who a member of staff is at the Company's OpenID Connect provider."""

    user = models.ForeignKey(User, models.CASCADE, related_name="provider_identities")
    issuer = models.CharField(max_length=255)
    subject = models.CharField(max_length=255)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["issuer", "subject"], name="one_user_per_subject"),
            models.UniqueConstraint(fields=["issuer", "user"], name="one_subject_per_user"),
        ]

    def __str__(self) -> str:
        return f"{self.subject} at {self.issuer}"


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=60)
    scopes = models.JSONField()
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField(null=True, help_text="Empty for a token of the first release.")
    lost_carriers = models.JSONField(default=list, help_text="Those that its user was removed from since it was made.")
    revoked_at = models.DateTimeField(null=True)
    used_at = models.DateTimeField(null=True, help_text="The minute of its latest request, in real time.")
    uses = models.PositiveIntegerField(default=0, help_text="In that minute.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name


@compiled
def _roles_of(user: int) -> "models.QuerySet[Membership, tuple[int, str]]":
    return Membership.objects.filter(user=user).values_list("carrier_id", "role")
