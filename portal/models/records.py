import uuid

from django.db import models
from django.urls import reverse

from portal.models.base import AppendOnly
from portal.models.identity import Carrier, User


class TrailChain(models.Model):
    """The head of one hash chain. Its id is the carrier's, or 0 for the Company's own chain."""

    id = models.BigIntegerField(primary_key=True)
    carrier = models.OneToOneField(Carrier, models.PROTECT, null=True, related_name="+")
    length = models.PositiveBigIntegerField(default=0)
    head = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return self.carrier.acna if self.carrier else "Company"


class TrailEntry(AppendOnly):
    chain = models.ForeignKey(TrailChain, models.PROTECT, related_name="entries", db_index=False)
    position = models.PositiveBigIntegerField()
    at = models.DateTimeField()
    actor = models.CharField(max_length=254, help_text="An e-mail address; blank for the portal itself.", blank=True)
    action = models.CharField(max_length=60)
    subject = models.TextField()
    details = models.JSONField()
    hash = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["chain", "position"], name="one_entry_per_position")]

    def __str__(self) -> str:
        return f"{self.chain} entry {self.position}"


class Upload(AppendOnly):
    """A stored file. With no carrier it is the Company's own, and no carrier can open it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    carrier = models.ForeignKey(Carrier, models.PROTECT, null=True, related_name="+")
    name = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)
    uploaded_at = models.DateTimeField()
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["uploaded_at", "name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("download", args=[self.pk])

    @property
    def path(self) -> str:
        """Where the storage keeps it. The user's file name is no part of that."""
        return f"{self.carrier_id or 'company'}/{self.pk}"


class Scan(AppendOnly):
    """The virus scanner's verdict on a file."""

    upload = models.OneToOneField(Upload, models.PROTECT, related_name="scan")
    threat = models.TextField(blank=True, help_text="Blank when clean.")
    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.threat or "Clean"


class MissedScan(models.Model):
    """Why the virus scanner could give no verdict on a file. Deleting the row has the file scanned again."""

    upload = models.OneToOneField(Upload, models.PROTECT, related_name="missed_scan")
    reason = models.TextField()
    at = models.DateTimeField()
    released_by = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", help_text="The admin who allowed downloads all the same."
    )

    def __str__(self) -> str:
        return self.reason


class Notice(models.Model):
    """One message to one person, shown in the inbox and sent by e-mail."""

    key = models.CharField(max_length=120)
    user = models.ForeignKey(User, models.PROTECT, related_name="notices")
    carrier = models.ForeignKey(Carrier, models.PROTECT, null=True, related_name="+")
    address = models.EmailField(blank=True, help_text="Mailed there instead of to the user, and kept out of the inbox.")
    subject = models.TextField()
    body = models.TextField()
    link = models.CharField(max_length=200)
    created_at = models.DateTimeField()
    read_at = models.DateTimeField(null=True)
    mail_due_at = models.DateTimeField(null=True, help_text="Real time of the next try; empty once sent.")
    mail_tries = models.PositiveIntegerField(default=0)
    mail_error = models.TextField(blank=True, help_text="Why the last try failed. With no next try, it was refused.")

    class Meta:
        ordering = ["-created_at", "-id"]
        constraints = [models.UniqueConstraint(fields=["key", "user"], name="each_notice_once")]
        indexes = [
            models.Index(fields=["mail_due_at"], condition=models.Q(mail_due_at__isnull=False), name="unsent_notices"),
            models.Index(fields=["created_at"], condition=~models.Q(mail_error=""), name="undelivered_notices"),
        ]

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("notice", args=[self.pk])


class Job(models.Model):
    """Long work for a worker. See `portal.jobs`."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    function = models.CharField(max_length=120)
    arguments = models.JSONField()
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    percent = models.PositiveSmallIntegerField(default=0)
    tries = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(null=True, db_index=True, help_text="Real time from which a worker may take it.")
    error = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"Job {self.pk}"

    @property
    def is_active(self) -> bool:
        return self.due_at is not None


class Import(models.Model):
    """A file that changes data. See `portal.services.imports`."""

    importer = models.CharField(max_length=120)
    options = models.JSONField()
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")
    back = models.CharField(max_length=200)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    preview = models.JSONField(default=dict)
    outcome = models.TextField(blank=True, help_text="Blank until it is applied.")

    def __str__(self) -> str:
        return f"Import {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    @property
    def can_apply(self) -> bool:
        return bool(self.preview) and not self.preview["problems"] and self.preview["changes"] > 0


class Heartbeat(models.Model):
    """When the sweep last finished. There is one row."""

    wall_time = models.DateTimeField()
    clock_time = models.DateTimeField()
    failures = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"Swept at {self.wall_time}"
