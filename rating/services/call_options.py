"""What staff say about a file of the Company's calls: the elements that calls take, and whose each call is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from django.db import transaction
from django.db.models import QuerySet

from factors.files.calls.routes import Route
from factors.models import Tariff
from portal import trail
from portal.access import require_admin
from portal.formats import quoted
from portal.models import Carrier, User
from portal.refusals import Refused
from rating.models import Batch, CallDetail, Rate, Tie

_LONGEST_ROUTE = 200


@dataclass(frozen=True)
class CallsOptions:
    tariff: Tariff
    originating: Sequence[str]
    """The per-minute elements that each originating call takes."""
    terminating: Sequence[str]
    direction: str = ""
    """Of the calls for which the file gives none."""
    answers: Mapping[Route, int | None] = field(default_factory=dict)
    """For this file alone: the id of each route's carrier, or None if it is not access traffic."""
    set_aside_because: str = ""
    """Why any unreadable rows go unbilled. If this is blank, they stop the file."""

    def check(self) -> None:
        if not (self.originating or self.terminating):
            raise Refused("Choose at least one per-minute element for the calls to take.", field="originating")
        if self.direction not in ("", "originating", "terminating"):
            raise Refused(f"{quoted(self.direction)} is not originating or terminating.", field="direction")
        known = per_minute_elements(self.tariff)
        for element in (*self.originating, *self.terminating):
            if element not in known:
                has = f"Those are {', '.join(known)}." if known else "It has none yet."
                raise Refused(f"{quoted(element)} is not a per-minute element of {self.tariff}. {has}")


def per_minute_elements(tariff: Tariff) -> list[str]:
    return sorted(set(Rate.objects.filter(tariff=tariff, unit=Rate.Unit.MINUTE).values_list("element", flat=True)))


def last_chosen(tariff: Tariff) -> CallsOptions:
    """The elements of the tariff's latest file of calls, as far as it still has them."""
    details = CallDetail.objects.filter(tariff=tariff).exclude(batch__state=Batch.State.DISCARDED)
    last, known = details.defer("read_with").order_by("pk").last(), per_minute_elements(tariff)
    if last is None:
        return CallsOptions(tariff, [], [])
    originating, terminating = ([e for e in chosen if e in known] for chosen in (last.originating, last.terminating))
    return CallsOptions(tariff, originating, terminating)


def of_batch(batch: Batch) -> CallsOptions | None:
    """What a file that replaces this one takes over. Its unreadable rows are its own."""
    detail = CallDetail.objects.filter(batch=batch).first()
    if detail is None:
        return None
    answers = {Route(kind, value): carrier for kind, value, carrier in detail.answers}
    return CallsOptions(detail.tariff, detail.originating, detail.terminating, detail.direction, answers)


def billed_alike(twins: QuerySet[Batch], calls: CallsOptions | None) -> QuerySet[Batch]:
    """Those of a file's batches that bill it in this way."""
    if calls is None:
        return twins.filter(calls=None)
    wanted = (sorted(set(calls.originating)), sorted(set(calls.terminating)))
    details = CallDetail.objects.filter(batch__in=twins, tariff=calls.tariff).defer("read_with")
    return twins.filter(pk__in=[each.batch_id for each in details if (each.originating, each.terminating) == wanted])


def store(batch: Batch, calls: CallsOptions, *, by: User) -> None:
    """The caller holds the lock."""
    said = {
        "tariff": calls.tariff,
        "originating": sorted(set(calls.originating)),
        "terminating": sorted(set(calls.terminating)),
        "direction": calls.direction,
        "answers": [[*route, carrier] for route, carrier in calls.answers.items()],
        "set_aside_because": calls.set_aside_because,
    }
    CallDetail.objects.update_or_create(batch=batch, defaults={**said, "set_aside_rows": None})
    trail.record("calls to be billed", batch, carrier=None, by=by, **said)


@transaction.atomic
def tie(route: Route, carrier: Carrier | None, *, by: User) -> None:
    """From the next check of a file on, a route's calls are this carrier's, or with none not access traffic."""
    require_admin(by)
    if len(route.value) > _LONGEST_ROUTE or not route.value.isprintable():
        raise Refused(f"A trunk group's name is one line of at most {_LONGEST_ROUTE} characters.", field="value")
    trail.lock(None)
    kept, _ = Tie.objects.update_or_create(kind=route.kind, value=route.value, defaults={"carrier": carrier})
    trail.record("calls tied", kept, carrier=None, by=by, to=carrier or "not access traffic")


@transaction.atomic
def untie(kept: Tie, *, by: User) -> None:
    require_admin(by)
    trail.lock(None)
    trail.record("calls untied", kept, carrier=None, by=by)
    kept.delete()
