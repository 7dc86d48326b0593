"""One way to put any clerical mistake right.

Each kind of mistake has a `Cure`, which its app registers in `CURES`. `make` carries one out and puts it on the record.
`portal.services.previews` runs the same code and rolls it back, so a preview cannot disagree with the result.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max
from pydantic import BaseModel, ConfigDict

from portal import clock, jobs, notices, trail
from portal.access import require_admin
from portal.models import Change, Correction, Strikable, Strike, Touch, TrailEntry, User
from portal.refusals import Conflict, Refused
from portal.registry import Names

AT_ONCE = 50
"""How many accounts one transaction takes. A correction that touches more is a job."""
STRUCK = "Struck"
"""The new value of what is struck."""
_ACTION = "correction made"


class Party(NamedTuple):
    """A carrier that a correction touches, and which of its accounts."""

    carrier_id: int
    account_id: int | None = None


class Plan(BaseModel):
    """What a cure would change, and for whom."""

    title: str
    subject: str
    link: str
    changes: list[Change]
    parties: list[Party] = []
    also_measured: list[int] = []
    """Accounts for the preview that get a correction of their own."""
    first_day: date | None = None
    """The first day whose factors or rates may change."""
    notes: list[str] = []
    """What else to know before confirming."""

    @property
    def account_ids(self) -> list[int]:
        return sorted({*self.also_measured, *(party.account_id for party in self.parties if party.account_id)})


class Previewable(BaseModel):
    """A change whose effect can be shown before it is made. Its fields are its arguments, which are stored as JSON."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def require_allowed(self, by: User) -> None:
        require_admin(by)

    def plan(self) -> Plan:
        """Check the rules, and say what would change. It runs under the Company's lock, and may take an account's."""
        raise NotImplementedError


class Step(Previewable):
    """An ordinary change that reaches many accounts, and so is previewed as a correction is."""

    def take(self, by: User) -> None:
        raise NotImplementedError


class Cure(Previewable):
    """How one kind of mistake is put right."""

    def apply(self, correction: Correction) -> None:
        """Make the change that `plan` has just allowed. This part must be quick, however many accounts it touches."""
        raise NotImplementedError

    def follow(self, account_ids: Sequence[int], correction: Correction) -> None:
        """Do what is left for each of some accounts, where there is such work."""

    def finish(self, correction: Correction) -> None:
        """Called once, in the transaction that follows the last account. A preview does not call it."""


CURES = Names[type[Previewable]]()
"""Every `Cure` and `Step`, by the short name that rows store."""


@transaction.atomic
def make(cure: Cure, *, reason: str, by: User) -> Correction:
    """Carry out a cure, put it on the record, and tell each carrier that it touches."""
    cure.require_allowed(by)
    trail.lock(None)
    require_reason(reason)
    plan = cure.plan()
    correction = record(cure, plan, reason=reason, by=by)
    cure.apply(correction)
    Touch.objects.bulk_create(Touch(correction=correction, **party._asdict()) for party in plan.parties)
    if correction.job is None:
        _follow_next(cure, correction)
    return correction


def require_reason(reason: str) -> None:
    if not reason.strip():
        raise Refused("Say why this is corrected.", field="reason")


def require_a_difference(changes: Sequence[Change]) -> list[Change]:
    """The changes whose values differ. With none, there is nothing to correct."""
    different = [change for change in changes if change.old != change.new]
    if not different:
        raise Refused("That is what is on record already. Change a value, or cancel.")
    return different


def require_standing(row: Strikable) -> None:
    """Refuse to correct a row that another correction has struck."""
    if row.struck_by:
        raise Conflict(
            f"This entry has been put right already, by correction {row.struck_by.number}. Check what stands now."
        )


def record(cure: Cure, plan: Plan, *, reason: str, by: User) -> Correction:
    """Write a correction's own row and trail entry. The caller holds the Company's lock."""
    correction = Correction(
        id=Correction.objects.aggregate(last=Max("id", default=0))["last"] + 1,
        kind=CURES.name_of(type(cure)),
        arguments=cure.model_dump(mode="json"),
        title=plan.title,
        subject=plan.subject,
        link=plan.link,
        lines=[list(change) for change in plan.changes],
        first_day=plan.first_day,
        reason=reason.strip(),
        at=clock.now(),
        by=by,
    )
    if len(plan.parties) > AT_ONCE:
        correction.job = jobs.start(_follow_all, pk=correction.pk)
    correction.trail_entry = trail.record(_ACTION, correction, carrier=None, by=by, **hashed_facts(correction))
    correction.save(force_insert=True)
    return correction


def strike(rows: Iterable[Strikable], correction: Correction) -> None:
    """Take rows out of force."""
    Strike.objects.bulk_create(Strike(correction=correction, table=row._meta.label_lower, row=row.pk) for row in rows)


def hashed_facts(correction: Correction) -> dict[str, object]:
    """What the trail's hash covers."""
    facts = {
        name: getattr(correction, name)
        for name in ("kind", "arguments", "title", "lines", "first_day", "reason", "by_id")
    }
    return facts | {"about": correction.subject, "at": correction.at.astimezone(UTC)}


def _follow_all(progress: jobs.Progress, pk: int) -> None:
    correction = Correction.objects.get(pk=pk)
    cure = CURES.find(correction.kind).model_validate(correction.arguments)
    assert isinstance(cure, Cure)
    total = correction.touches.count()
    while left := correction.touches.filter(is_done=False).count():
        progress.set(1 - left / total)
        with transaction.atomic():
            trail.lock(None)
            _follow_next(cure, correction)


def _follow_next(cure: Cure, correction: Correction) -> None:
    """Finish the correction for the next few accounts, and tell their carriers, each once."""
    waiting = correction.touches.filter(is_done=False).select_related("carrier").order_by("account_id")
    touches = list(waiting[:AT_ONCE])
    cure.follow([touch.account_id for touch in touches if touch.account_id], correction)
    carriers = {touch.carrier_id: touch.carrier for touch in touches}
    for told in correction.touches.filter(is_done=True, carrier__in=carriers).values_list("carrier", flat=True):
        carriers.pop(told, None)
    details: dict[str, object] = {"what": correction.title, "reason": correction.reason}
    notes = [trail.Note("touched by a correction", correction, carrier, details) for carrier in carriers.values()]
    trail.record_all(notes, by=correction.by)
    link = correction.get_absolute_url()
    for carrier in carriers.values():
        key = f"{correction.pk}:{carrier.pk}"
        notices.send("correction", to=carrier, key=key, link=link, correction=correction, carrier=carrier)
    Touch.objects.filter(pk__in=[touch.pk for touch in touches]).update(is_done=True)
    if touches and not waiting.exists():
        cure.finish(correction)


@transaction.atomic
def resume() -> int:
    """For the sweep: start again any correction that a fault stopped half-way."""
    jobs.retry_failed(_follow_all)
    return 0


def problems() -> Iterator[str]:
    """For `verify_trail`: each correction says what the trail says."""
    for correction in Correction.objects.select_related("trail_entry").iterator(200):
        if trail.as_stored(hashed_facts(correction)) != correction.trail_entry.details:
            yield f"{correction} differs from trail entry {correction.trail_entry.position}."
    for orphan in TrailEntry.objects.filter(action=_ACTION).exclude(pk__in=Correction.objects.values("trail_entry")):
        yield f"{orphan} ({_ACTION}) has no correction."


JOBS: jobs.Functions = {"follow-correction": _follow_all}
