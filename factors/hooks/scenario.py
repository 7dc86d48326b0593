"""The scenario keys, actions and results of filing."""

from datetime import date, tzinfo
from typing import Any

from django.core.files.base import ContentFile
from pydantic import Field

from factors import presets
from factors.models import Basis
from factors.queries.standing import Standing
from factors.rules.states import STATES
from factors.services import billing_terms, enrolment, filings, pvut, tariffs
from portal.replay.vocabulary import Action, AsOf, Keys, Setup, World
from portal.tables.bounds import Day


class _Account(Keys):
    since: Day | None = None
    bill_day: int = 1
    piu: str | None = None


class _Setup(Keys):
    tariff: str
    settings: dict[str, Any] = Field(default_factory=dict)
    account: _Account = _Account()
    pvut: str | None = None

    def preset(self) -> presets.Preset:
        return presets.preset(self.tariff).with_settings(self.settings)


class Factors(Keys):
    pvuc: str
    pvuc3: str | None = None


class Stated(Factors):
    piu: str | None = None


class DatedValue(Keys):
    value: str
    effective: Day


class _Refile(Keys):
    opens: Day
    deadline: Day
    effective: Day


def _begins(keys: _Setup) -> tuple[tzinfo, date]:
    preset = keys.preset()
    return preset.terms.zone, keys.account.since or preset.starts_on


def _set_up(world: World, keys: _Setup) -> None:
    preset, staff = keys.preset(), world.staff
    # No rule depends on the state, so a preset that names none may take any.
    tariff = tariffs.add_tariff(preset, by=staff, state=preset.state or next(iter(STATES)))
    since = keys.account.since or preset.starts_on
    entry = enrolment.Entry(
        "ZZZ", "Scenario carrier", tariff, since, keys.account.bill_day, contact_email="filer@replay.example"
    )
    world.account = enrolment.open_account(entry, by=staff)
    world.filer = world.account.carrier.memberships.get().user
    if keys.account.piu is not None:
        billing_terms.set_piu(world.account, value=keys.account.piu, starts_on=min(since, preset.starts_on), by=staff)
    if keys.pvut is not None:
        pvut.set_pvut(tariff, value=keys.pvut, starts_on=min(since, preset.starts_on), by=staff)


def evidence() -> "ContentFile[bytes]":
    return ContentFile(b"Supplied by the scenario.\n", name="evidence.txt")


def _file(world: World, keys: Stated) -> dict[str, object]:
    filing = filings.file_at_once(
        world.account,
        [evidence()],
        by=world.filer,
        pvuc=keys.pvuc,
        pvuc3=keys.pvuc3 or "",
        piu=keys.piu or "",
        basis=Basis.OTHER,
    )
    return {"effective": filing.effective_on}


def _set_pvut(world: World, keys: DatedValue) -> None:
    pvut.set_pvut(world.account.tariff, value=keys.value, starts_on=keys.effective, by=world.staff)


def _declare_refile(world: World, keys: _Refile) -> None:
    tariffs.declare_refile(
        world.account.tariff, opens=keys.opens, deadline=keys.deadline, takes_effect=keys.effective, by=world.staff
    )


def _check(world: World, keys: AsOf) -> dict[str, object]:
    standing = Standing(world.account)
    in_force = standing.on(keys.as_of or standing.today)
    factor, pvu = in_force.factor, in_force.pvu
    return {
        "pvuc": factor.pvuc,
        "pvuc3": factor.pvuc3,
        "piu": in_force.piu,
        "source": factor.source,
        "pvu_usage": pvu.usage.value,
        "pvu_facilities": pvu.facilities.value if pvu.facilities else None,
        "pvu_third_party": pvu.third_party.value,
    }


SETUP = Setup(_Setup, _set_up, _begins)
ACTIONS = [
    Action("file", Stated, ("effective",), _file),
    Action("set_pvut", DatedValue, (), _set_pvut),
    Action("declare_refile", _Refile, (), _declare_refile),
]
CHECK = Action(
    "check", AsOf, ("pvuc", "pvuc3", "piu", "source", "pvu_usage", "pvu_facilities", "pvu_third_party"), _check
)
