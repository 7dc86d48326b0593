import uuid
from datetime import date
from functools import cached_property
from typing import NamedTuple

from django.db import models
from django.urls import reverse

from factors.rules.rulebook import Rulebook, Window, standing_revisions
from factors.rules.states import STATES, state_choices
from factors.rules.terms import Terms
from factors.rules.windows import rules_day
from portal import clock
from portal.models import AppendOnly, Strikable, Upload


class _Edition(NamedTuple):
    book: Rulebook
    standing: list["Revision"]
    terms_by_id: dict[int, Terms]


_editions: dict[uuid.UUID, _Edition] = {}
"""Published rules never change, so a process reads each edition of them once."""


class Tariff(models.Model):
    name = models.CharField(max_length=120, unique=True)
    state = models.CharField(max_length=2, choices=state_choices)
    confirmed = models.JSONField(default=list, help_text="Assumed settings that an admin has since confirmed.")
    edition = models.UUIDField(default=uuid.uuid4, help_text="New with each revision and refile.")

    class Meta:
        ordering = ["state", "name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("tariff", args=[self.pk])

    @property
    def state_name(self) -> str:
        return STATES[self.state].name

    def _rules(self) -> _Edition:
        if self.edition not in _editions:
            revisions = list(Revision.objects.filter(tariff=self).select_related("tariff").order_by("pk"))
            self.edition = revisions[0].tariff.edition
            by_start = [(each.starts_on, each) for each in revisions]
            standing = [each for _, each in standing_revisions(by_start)]
            refiles = tuple(each.window for each in self.refiles.all())
            book = Rulebook(tuple((each.starts_on, each.terms) for each in standing), refiles)
            _editions[self.edition] = _Edition(book, standing, {each.pk: each.terms for each in revisions})
        return _editions[self.edition]

    def new_edition(self) -> None:
        """Call this in the transaction that adds a revision or a refile."""
        self.edition = uuid.uuid4()
        self.save(update_fields=["edition"])

    @property
    def book(self) -> Rulebook:
        return self._rules().book

    @property
    def published(self) -> list["Revision"]:
        """Oldest first, without those that a later one has replaced."""
        return self._rules().standing

    def today(self) -> date:
        return self.book.day_of(clock.now())

    @property
    def terms(self) -> Terms:
        """The terms in force today."""
        return self.book.terms_on(self.today())

    @property
    def filing_terms(self) -> Terms:
        """The terms that judge a filing made today."""
        return self.book.terms_on(rules_day(self.today(), self.book))

    def revision_on(self, day: date) -> "Revision":
        return self.published[self.book.position_on(day)]

    def terms_of(self, revision_id: int) -> Terms:
        return self._rules().terms_by_id[revision_id]

    def still_assumed(self, revision: "Revision") -> list[str]:
        return [name for name in revision.assumed if name not in self.confirmed]

    def caveat(self, revision: "Revision", name: str) -> str:
        """What to say beside a setting's value that the tariff's text does not give. Blank if it does."""
        if name not in revision.assumed:
            return ""
        whose = "practice" if name in self.confirmed else "assumption"
        return f"the Company's {whose}, not the tariff's text"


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
    """A tariff's settings from a start day on."""

    tariff = models.ForeignKey(Tariff, models.PROTECT, related_name="revisions")
    assumed = models.JSONField(default=list)

    class Meta:
        ordering = ["starts_on", "id"]

    def __str__(self) -> str:
        return f"{self.tariff} from {self.starts_on}"


class Refile(Strikable):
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
