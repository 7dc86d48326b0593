"""The scenario actions that make a clerical mistake possible, and put one right."""

from factors.hooks.scenario import DatedValue, Stated, evidence
from factors.models import Basis, Refile
from factors.services import filings
from factors.services.cures.letters import StrikeLetter
from factors.services.cures.refiles import WithdrawRefile
from factors.services.cures.values import CorrectPiu, CorrectPvut
from portal.refusals import Refused
from portal.replay.vocabulary import Action, Keys, World
from portal.services import corrections


def _make(world: World, cure: corrections.Cure) -> None:
    corrections.make(cure, reason="Supplied by the scenario.", by=world.staff)


def _require_past(world: World, keys: DatedValue) -> None:
    if world.account.tariff.today() < keys.effective:
        raise Refused("A correction starts on a past day, or today.")


def _correct_pvut(world: World, keys: DatedValue) -> None:
    _require_past(world, keys)
    _make(world, CorrectPvut(tariff=world.account.tariff_id, value=keys.value, starts_on=keys.effective))


def _correct_piu(world: World, keys: DatedValue) -> None:
    _require_past(world, keys)
    _make(world, CorrectPiu(account=world.account.pk, value=keys.value, starts_on=keys.effective))


def _record_letter(world: World, keys: Stated) -> dict[str, object]:
    filing = filings.record_letter(
        world.account,
        [evidence()],
        received_on=world.account.tariff.today(),
        by=world.staff,
        pvuc=keys.pvuc,
        pvuc3=keys.pvuc3 or "",
        piu=keys.piu or "",
        basis=Basis.OTHER,
    )
    return {"effective": filing.effective_on}


def _strike_letter(world: World, keys: Keys) -> None:
    letter = world.account.filings.filter(entered_by_staff=True).last()
    if letter is None:
        raise Refused("No filing that staff entered stands, and what a carrier attested is never struck.")
    _make(world, StrikeLetter(filing=letter.pk))


def _withdraw_refile(world: World, keys: Keys) -> None:
    refile = Refile.objects.filter(tariff=world.account.tariff_id).order_by("pk").last()
    if refile is None:
        raise Refused("No refile stands.")
    _make(world, WithdrawRefile(refile=refile.pk))


ACTIONS = [
    Action("correct_pvut", DatedValue, (), _correct_pvut),
    Action("correct_piu", DatedValue, (), _correct_piu),
    Action("record_letter", Stated, ("effective",), _record_letter),
    Action("strike_letter", Keys, (), _strike_letter),
    Action("withdraw_refile", Keys, (), _withdraw_refile),
]
