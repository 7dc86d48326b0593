from datetime import date
from functools import cached_property

from django.db import models
from django.urls import reverse

from factors.rules.rulebook import Rulebook, Window
from factors.rules.states import state_choices
from factors.rules.terms import Terms
from portal import clock
from portal.models import AppendOnly, Upload


class Tariff(models.Model):
    name = models.CharField(max_length=120, unique=True)
    state = models.CharField(max_length=2, choices=state_choices)
    confirmed = models.JSONField(default=list, help_text="Assumed settings that an admin has since confirmed.")

    class Meta:
        ordering = ["state", "name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("tariff", args=[self.pk])

    @cached_property
    def book(self) -> Rulebook:
        revisions = tuple((revision.starts_on, revision.terms) for revision in self.revisions.all())
        return Rulebook(revisions, tuple(refile.window for refile in self.refiles.all()))

    def today(self) -> date:
        return self.book.day_of(clock.now())

    @property
    def terms(self) -> Terms:
        """The terms in force today."""
        return self.book.terms_on(self.today())

    def revision_on(self, day: date) -> "Revision":
        return list(self.revisions.all())[self.book.position_on(day)]


class _Rules(models.Model):
    starts_on = models.DateField()
    citation = models.CharField(max_length=300)
    settings = models.JSONField()
    page = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True

    @cached_property
    def terms(self) -> Terms:
        return Terms.model_validate(self.settings)


class RevisionDraft(_Rules):
    tariff = models.OneToOneField(Tariff, models.CASCADE, related_name="draft")

    def __str__(self) -> str:
        return f"Draft revision of {self.tariff}"


class Revision(_Rules, AppendOnly):
    """A tariff's settings from a start day on. Of two with the same start, the later replaces the earlier."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="revisions")
    assumed = models.JSONField(default=list)

    class Meta:
        ordering = ["starts_on", "id"]

    def __str__(self) -> str:
        return f"{self.tariff} from {self.starts_on}"

    @property
    def still_assumed(self) -> list[str]:
        return [name for name in self.assumed if name not in self.tariff.confirmed]


class Refile(AppendOnly):
    """A period in which every account must file again."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="refiles")
    opens = models.DateField()
    deadline = models.DateField()
    takes_effect = models.DateField()

    class Meta:
        ordering = ["opens"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(opens__lte=models.F("deadline"), deadline__lt=models.F("takes_effect")),
                name="refile_days_in_order",
            )
        ]

    def __str__(self) -> str:
        return f"{self.tariff} refile by {self.deadline}"

    @property
    def window(self) -> Window:
        return Window(self.opens, self.deadline, self.takes_effect)
