"""The scenario keys, actions and results of rating. A step's rows go through a real batch, which is then discarded."""

from decimal import Decimal, localcontext
from typing import Literal

from django.core.files.base import ContentFile
from pydantic import Field

from portal import jobs
from portal.formats import quoted
from portal.lists import csv_bytes
from portal.refusals import Refused
from portal.replay.vocabulary import Action, Keys, Setup, World
from portal.tables.values import Unreadable
from portal.values import Day
from rating.models import Batch, Draft, Rate
from rating.rules.pricing import CLASSES, EXACT
from rating.services import batches, rates


class _Rate(Keys):
    element: str
    unit: Literal["minute", "month"]
    intrastate: str
    interstate: str
    effective: Day | None = None
    direction: Literal["", "originating", "terminating"] = ""


class _Setup(Keys):
    rates: list[_Rate] = Field(default_factory=list)


class _Row(Keys):
    date: str
    element: str
    quantity: str
    direction: str = ""
    traffic: str = ""
    jurisdiction: str = ""


class _Usage(Keys):
    usage: list[_Row] = Field(min_length=1)


def _set_up(world: World, keys: _Setup) -> None:
    tariff, new = world.account.tariff, []
    for given in keys.rates:
        try:
            read = {name: rates.read_rate(getattr(given, name)) for name in ("intrastate", "interstate")}
            element, effective = rates.read_element(given.element), given.effective or tariff.book.starts_on
        except Unreadable as error:
            raise Refused(f"a value for {quoted(given.element)} {error}") from None
        new.append(Rate(element=element, unit=given.unit, direction=given.direction, effective=effective, **read))
    rates.add_rates(tariff, new, by=world.staff)


def _rate(world: World, keys: _Usage) -> dict[str, object]:
    who = world.account.carrier.acna, world.account.tariff.state
    rows = [("acna", "state", *_Row.model_fields), *((*who, *row.model_dump().values()) for row in keys.usage)]
    batch = batches.upload(ContentFile(csv_bytes(rows), name="usage.csv"), by=world.staff)
    try:
        _finish(batch)
        _finish(batches.apply(batch, by=world.staff))
        lines = [line for draft in Draft.objects.all() for line in draft.lines]
    finally:
        batches.discard(batch, by=world.staff)
        jobs.run_waiting()
    with localcontext(EXACT):
        sums = {
            f"{name}_quantity": sum((line.quantity for line in lines if line.traffic_class == name), Decimal(0))
            for name in CLASSES
        }
        return {**sums, "amount": sum((line.amount for line in lines), Decimal(0))}


def _finish(batch: Batch) -> None:
    jobs.run_waiting()
    batch = Batch.objects.get(pk=batch.pk)
    if batch.problems:
        raise Refused(" ".join(batch.problems))


SETUP = Setup(_Setup, _set_up)
ACTIONS = [Action("rate", _Usage, ("interstate_quantity", "voip_quantity", "intrastate_quantity", "amount"), _rate)]
