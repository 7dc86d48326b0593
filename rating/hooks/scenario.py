"""The scenario keys, actions and results of rating. Usage goes through real batches, as a file would."""

from decimal import Decimal, localcontext
from typing import Literal

from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import QuerySet
from pydantic import Field

from portal import jobs
from portal.formats import quoted
from portal.refusals import Refused
from portal.replay.vocabulary import Action, AsOf, Keys, Setup, World
from portal.tables.bounds import Day
from portal.tables.values import Unreadable
from portal.ui.downloads import csv_bytes
from rating.files import cells
from rating.models import Batch, Draft, Rate, Statement
from rating.rules.pricing import CLASSES, EXACT
from rating.services import batches, drafts, rates

_REASON = "Supplied by the scenario."


class _Rate(Keys):
    element: str
    unit: Literal["minute", "month"]
    intrastate: str
    interstate: str
    effective: Day | None = None
    direction: Literal["", "originating", "terminating"] = ""


class _Rates(Keys):
    rates: list[_Rate] = Field(default_factory=list)


class _Row(Keys):
    date: str
    element: str
    quantity: str
    direction: str = ""
    traffic: str = ""
    jurisdiction: str = ""
    source: str = ""


class _Usage(Keys):
    usage: list[_Row] = Field(min_length=1)
    inventory: Literal["", "once", "add"] = ""


class _Named(Keys):
    name: str


class _Load(_Usage, _Named):
    overlap: Literal["", "add", "replace"] = ""
    replaces: str | None = None


def _set_up(world: World, keys: _Rates) -> None:
    rates.add_rates(world.account.tariff, _sheet(world, keys), by=world.staff)


def _load_rates(world: World, keys: _Rates) -> None:
    tariff, sheet = world.account.tariff, _sheet(world, keys)
    is_past = any(rate.effective < tariff.today() for rate in sheet)
    rates.add_rates(tariff, sheet, by=world.staff, correction=is_past, note=_REASON)


def _sheet(world: World, keys: _Rates) -> list[Rate]:
    sheet = []
    for given in keys.rates:
        try:
            rate = Rate(
                element=cells.read_element(given.element),
                unit=given.unit,
                direction=given.direction,
                effective=given.effective or world.account.tariff.book.starts_on,
                intrastate=cells.read_rate(given.intrastate),
                interstate=cells.read_rate(given.interstate),
            )
        except Unreadable as error:
            raise Refused(f"a value for {quoted(given.element)} {error}") from None
        sheet.append(rate)
    return sheet


def _rate(world: World, keys: _Usage) -> dict[str, object]:
    """Rate these rows on their own, and keep nothing."""
    batch = _upload(world, "usage", keys)
    try:
        _finish(batch)
        _finish(batches.apply(batch, by=world.staff))
        lines = [line for draft in Draft.objects.all() for line in draft.lines]
    finally:
        batches.discard(batch, by=world.staff)
        jobs.run_waiting()
    results: dict[str, object] = {"amount": sum((line.amount for line in lines), Decimal(0))}
    with localcontext(EXACT):
        for name in CLASSES:
            quantities = [line.quantity for line in lines if line.traffic_class == name]
            results[f"{name}_quantity"] = sum(quantities, Decimal(0))
    return results


@transaction.atomic
def _load(world: World, keys: _Load) -> None:
    """A file that is refused leaves no batch behind."""
    batch = _upload(world, keys.name, keys, replaces=_loaded(keys.replaces) if keys.replaces else None)
    _finish(batch)
    _finish(batches.apply(batch, by=world.staff, overlap=keys.overlap, ask=True))


def _upload(world: World, name: str, keys: _Usage, replaces: Batch | None = None) -> Batch:
    account = (world.account.carrier.acna, world.account.tariff.state)
    rows = [("acna", "state", *_Row.model_fields), *((*account, *row.model_dump().values()) for row in keys.usage)]
    file = ContentFile(csv_bytes(rows), name=_file_name(name))
    return batches.upload(file, by=world.staff, replaces=replaces, inventory=keys.inventory, again=True)


def _file_name(name: str) -> str:
    return f"{name.replace('/', '-')}.csv"


def _loaded(name: str) -> Batch:
    if batch := Batch.objects.filter(upload__name=_file_name(name)).last():
        return batch
    raise Refused(f"No file named {quoted(name)} has been loaded.")


def _finish(batch: Batch) -> None:
    jobs.run_waiting()
    batch = Batch.objects.get(pk=batch.pk)
    if batch.problems:
        raise Refused(" ".join(batch.problems))


def _withdraw_usage(world: World, keys: _Named) -> None:
    batches.withdraw(_loaded(keys.name), reason=_REASON, by=world.staff)


def _issue(world: World, keys: Keys) -> dict[str, object]:
    jobs.run_waiting()
    issued = [drafts.issue(pk, by=world.staff) for pk in list(Draft.objects.values_list("pk", flat=True))]
    return {"amount": sum((statement.amount for statement in issued), Decimal(0))}


def _check(world: World, keys: AsOf) -> dict[str, object]:
    jobs.run_waiting()
    return {"billed": _sum(Statement.objects.all()), "unbilled": _sum(Draft.objects.all())}


def _sum(bills: QuerySet[Statement] | QuerySet[Draft]) -> Decimal:
    return sum(bills.values_list("amount", flat=True), Decimal(0))


SETUP = Setup(_Rates, _set_up)
ACTIONS = [
    Action("rate", _Usage, ("interstate_quantity", "voip_quantity", "intrastate_quantity", "amount"), _rate),
    Action("load", _Load, (), _load),
    Action("withdraw_usage", _Named, (), _withdraw_usage),
    Action("issue", Keys, ("amount",), _issue),
    Action("load_rates", _Rates, (), _load_rates),
]
CHECK = Action("check", AsOf, ("billed", "unbilled"), _check)
