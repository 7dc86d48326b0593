"""The demo's invented cases: one in each open state when the visitor arrives, and some closed ones."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from functools import partial
from typing import Any

from factors.hooks.demo import account, filed_before, filer, invented_calls
from portal.demo.history import Cast, Event
from portal.models import User
from verification.models import Case
from verification.services import moves, papers, requests

_DEVIATION = "The records give a lower share of IP minutes than the factor that you filed."


def history(cast: Cast) -> Iterator[Event]:
    def story(acna: str, preset: str, *steps: tuple[int, Callable[[Case, User, User], object]], asked: int) -> Any:
        def take(step: Callable[[Case, User, User], object]) -> None:
            step(account(acna, preset).cases.latest("id"), cast.staff, filer(acna))

        def ask() -> None:
            requests.request_verification(account(acna, preset), by=cast.staff)

        first = cast.start - timedelta(days=asked)
        if filed_before(acna, preset, first, cast.start):
            yield Event(first, ask)
            yield from (Event(cast.start - timedelta(days=ago), partial(take, step)) for ago, step in steps)

    georgia = "bellsouth-ga"
    yield from story("ZPL", georgia, (495, _records), (480, _contact), (478, _offer(33)), (474, _agree), asked=510)
    yield from story("ZBV", georgia, (400, _records), (385, _accept), asked=415)
    yield from story("ZPL", "att-sd", asked=12)
    yield from story("ZCF", georgia, (24, _records), (20, _note), asked=40)
    yield from story("ZHN", georgia, (18, _records), (9, _contact), (7, _offer(34)), (3, _counter(41)), asked=31)
    yield from story("ZKT", georgia, (72, _records), (60, _contact), asked=85)
    yield from story("ZSD", georgia, asked=70)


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


def _offer(pvuc: int) -> Callable[[Case, User, User], object]:
    return lambda case, staff, carrier: moves.propose(case, pvuc=pvuc, text="As your records give it.", by=staff)


def _counter(pvuc: int) -> Callable[[Case, User, User], object]:
    text = "Your count leaves out our hosted business lines."
    return lambda case, staff, carrier: moves.propose(case, pvuc=pvuc, text=text, by=carrier)


def _agree(case: Case, staff: User, carrier: User) -> None:
    moves.agree(case, proposal=case.proposal_id, text="We accept your count.", by=carrier)
