"""The scenario actions and results of verification."""

from collections.abc import Callable
from datetime import date

from factors.hooks.scenario import Factors, evidence
from portal.refusals import Refused
from portal.replay.vocabulary import Action, AsOf, Keys, World
from portal.tables.bounds import Day
from verification.models import Case, Event
from verification.services import moves, papers, requests

_TEXT = "Supplied by the scenario."
_RESULTS = ("overdue", "records_due", "contact_due", "agreement_due", "audit_due")


class _Until(Keys):
    until: Day


def _latest(world: World) -> Case | None:
    return Case.objects.filter(account=world.account).last()


def _case(world: World) -> Case:
    if case := _latest(world):
        return case
    raise Refused("No verification has been requested.")


def _effective(event: Event) -> dict[str, object]:
    effective: date | None = event.entry.effective_on if event.entry else None
    return {"effective": effective}


def _request(world: World, keys: Keys) -> None:
    requests.request_verification(world.account, by=world.staff)


def _provide_records(world: World, keys: Keys) -> None:
    case = _case(world)
    papers.add_files(case, [papers.keep(case, evidence(), by=world.filer)], by=world.filer)
    moves.provide_records(case, by=world.filer)


def _agree(world: World, keys: Factors) -> dict[str, object]:
    proposal = moves.propose(_case(world), text=_TEXT, by=world.staff, **keys.model_dump())
    return _effective(moves.agree(_case(world), proposal=proposal.pk, text=_TEXT, by=world.filer))


def _by_staff(move: Callable[..., Event], keys: type[Keys] = Keys, *results: str, **fixed: str) -> Action:
    def run(world: World, given: Keys) -> dict[str, object]:
        return _effective(move(_case(world), text=_TEXT, by=world.staff, **fixed, **given.model_dump()))

    return Action(move.__name__, keys, results, run)


def _check(world: World, keys: AsOf) -> dict[str, object]:
    case = _latest(world)
    if case is None:
        return {"case": None, **dict.fromkeys(_RESULTS), "overdue": False}
    return {"case": case.state, **{name: getattr(case, name) for name in _RESULTS}}


ACTIONS = [
    Action("request_verification", Keys, (), _request),
    Action("provide_records", Keys, (), _provide_records),
    Action("agree", Factors, ("effective",), _agree),
    _by_staff(moves.accept),
    _by_staff(moves.contact),
    _by_staff(moves.start_audit),
    _by_staff(moves.withdraw),
    _by_staff(moves.extend, _Until),
    _by_staff(moves.find_insufficient, Keys, "effective"),
    _by_staff(moves.complete_audit, Factors, "effective", method=_TEXT),
]
CHECK = Action("check", AsOf, ("case", *_RESULTS), _check)
