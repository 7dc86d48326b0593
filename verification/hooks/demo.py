"""The demo's invented cases: one in each open state when the visitor arrives, and some closed ones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial

from factors.hooks.demo import account, filed_before, filer, invented_calls
from portal.demo.history import Cast, Event
from portal.models import User
from verification.models import Case
from verification.services import moves, papers, requests

_DEVIATION = "The records give a lower share of IP minutes than the factor that you filed."


_Step = Callable[[Case, User, User], object]
"""Acts on a case, given a member of staff and the carrier's filer."""


@dataclass(frozen=True)
class _Story:
    acna: str
    asked_days_ago: int
    steps: dict[int, _Step] = field(default_factory=dict)
    """By how many days before the visitor's arrival each is taken."""
    preset: str = "bellsouth-ga"


def _stories() -> list[_Story]:
    return [
        _Story("ZPL", 510, {495: _records, 480: _contact, 478: _offer(33), 474: _agree}),
        _Story("ZBV", 415, {400: _records, 385: _accept}),
        _Story("ZPL", 12, preset="att-sd"),
        _Story("ZCF", 40, {24: _records, 20: _note}),
        _Story("ZHN", 31, {18: _records, 9: _contact, 7: _offer(34), 3: _counter(41)}),
        _Story("ZKT", 85, {72: _records, 60: _contact}),
        _Story("ZSD", 70),
    ]


def history(cast: Cast) -> Iterator[Event]:
    for story in _stories():
        asked_on = cast.start - timedelta(days=story.asked_days_ago)
        if not filed_before(story.acna, story.preset, asked_on, cast.start):
            continue
        yield Event(asked_on, partial(_ask, story, cast))
        for days_ago, step in story.steps.items():
            yield Event(cast.start - timedelta(days=days_ago), partial(_take_step, step, story, cast))


def _ask(story: _Story, cast: Cast) -> None:
    requests.request_verification(account(story.acna, story.preset), by=cast.staff)


def _take_step(step: _Step, story: _Story, cast: Cast) -> None:
    case = account(story.acna, story.preset).cases.latest("id")
    step(case, cast.staff, filer(story.acna))


def _records(case: Case, staff: User, carrier: User) -> None:
    calls = invented_calls(case.account, case.filing.covers, share=int(case.filing.pvuc * 4 / 5))
    file = papers.keep(case, calls, by=carrier)
    papers.add_files(case, [file], by=carrier)
    moves.provide_records(case, by=carrier)


def _note(case: Case, staff: User, carrier: User) -> None:
    papers.note(case, text="The second month looks thin. Compare it with our tandem counts.", by=staff)


def _accept(case: Case, staff: User, carrier: User) -> None:
    moves.accept(case, text="The records are close enough to the factor.", by=staff)


def _contact(case: Case, staff: User, carrier: User) -> None:
    moves.contact(case, text=_DEVIATION, by=staff)


def _offer(pvuc: int) -> _Step:
    return lambda case, staff, carrier: moves.propose(case, pvuc=pvuc, text="As your records give it.", by=staff)


def _counter(pvuc: int) -> _Step:
    text = "Your count leaves out our hosted business lines."
    return lambda case, staff, carrier: moves.propose(case, pvuc=pvuc, text=text, by=carrier)


def _agree(case: Case, staff: User, carrier: User) -> None:
    moves.agree(case, proposal=case.proposal_id, text="We accept your count.", by=carrier)
