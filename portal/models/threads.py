"""What the Company and a carrier say to each other about one matter, in order and on the trail."""

from django.db import models

from portal.models.base import AppendOnly
from portal.models.identity import Carrier, User
from portal.models.records import TrailEntry, Upload


class ThreadLine(AppendOnly):
    """One line of any timeline. `components/timeline.html` also reads its `headline`, `is_private` and `files`."""

    at = models.DateTimeField()
    by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    side = models.CharField(max_length=10, help_text="company, carrier or timer.")
    text = models.TextField(blank=True)
    trail_entry = models.ForeignKey(TrailEntry, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        abstract = True

    @property
    def author(self) -> str:
        if self.by is None:
            return "The portal"
        party = "Company" if self.side == "company" else "carrier"
        return f"{self.by.name}, for the {party}"


class Thread(AppendOnly):
    carrier = models.ForeignKey(Carrier, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Thread {self.pk}"


class Post(ThreadLine):
    thread = models.ForeignKey(Thread, models.PROTECT, related_name="posts")
    kind = models.CharField(max_length=20)
    headline = models.TextField()
    is_private = models.BooleanField(default=False, help_text="A carrier never sees it.")
    facts = models.JSONField(default=dict, help_text="Where it leaves its matter, if it moves it.")
    files: "models.ManyToManyField[Upload, PostedFile]" = models.ManyToManyField(
        Upload, through="PostedFile", related_name="+"
    )

    class Meta:
        ordering = ["at", "id"]

    def __str__(self) -> str:
        return self.headline


class PostedFile(AppendOnly):
    post = models.ForeignKey(Post, models.PROTECT, related_name="+")
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{self.upload} in {self.post}"


class Matter(models.Model):
    """Something that a carrier raises and the Company answers, in a thread."""

    thread = models.OneToOneField(Thread, models.PROTECT, related_name="+")
    opened_on = models.DateField()
    closed_on = models.DateField(null=True)

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        raise NotImplementedError

    @property
    def is_open(self) -> bool:
        return self.closed_on is None

    @property
    def facts(self) -> dict[str, object]:
        """Where it stands. Each move puts this on the trail, and `verify_trail` compares the last with the row."""
        raise NotImplementedError
