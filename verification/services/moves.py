"""The moves of an open case: (F). `seen` is the case's version on the page that the user acted from."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple, TypedDict

from django.db.models import prefetch_related_objects

from factors.models import LedgerEntry
from factors.rules.percent import read_pvuc, read_pvuc3
from factors.services import ledger
from portal import clock
from portal.formats import long_date
from portal.models import Upload, User
from portal.refusals import Refused
from portal.services.threads import require_text
from verification.models import Case, Event
from verification.queries.cases import has_new_records
from verification.rules import machine
from verification.services import events


class Factors(TypedDict):
    pvuc: Decimal
    pvuc3: Decimal | None


class _LedgerEffect(NamedTuple):
    kind: str
    words: str


_LEDGER_EFFECTS = {
    "agree": _LedgerEffect("agreed", "Agreed"),
    "complete_audit": _LedgerEffect("audit", "Audited"),
    "find_insufficient": _LedgerEffect("zeroed", "Zeroed for insufficient records"),
    "records_passed": _LedgerEffect("zeroed", "Zeroed for lack of records"),
}


class Move:
    """One transition of a locked case, checked against the state table."""

    def __init__(self, case: Case, action: str, by: User | None, at: datetime) -> None:
        self.case = case
        self.action = action
        self.by = by
        self.at = at
        self.day = case.account.tariff.book.day_of(at)
        self.progress = machine.move(case.progress, action, events.side_of(by), self.day, case.terms)

    def make(
        self,
        *,
        files: Sequence[Upload] = (),
        text: str = "",
        method: str = "",
        late: bool = False,
        until: date | None = None,
        pvuc: Decimal | None = None,
        pvuc3: Decimal | None = None,
        entry: LedgerEntry | None = None,
        letter: str = "",
    ) -> Event:
        """Save the case's new state, set any factor that the move decides, record the event and announce it."""
        events.advance(self.case, self.progress, self.day)
        if self.action in _LEDGER_EFFECTS:
            entry = self._set_factor(Decimal(0) if pvuc is None else pvuc, pvuc3)
        event = events.record(
            self.case,
            self.action,
            by=self.by,
            at=self.at,
            files=files,
            text=text,
            method=method,
            late=late,
            until=until,
            pvuc=pvuc,
            pvuc3=pvuc3,
            entry=entry,
            letter=letter,
        )
        events.announce(event)
        return event

    def _set_factor(self, pvuc: Decimal, pvuc3: Decimal | None) -> LedgerEntry:
        account, kind, link = self.case.account, _LEDGER_EFFECTS[self.action].kind, self.case.get_absolute_url()
        return ledger.append(account, kind, at=self.at, why=_why(self), by=self.by, pvuc=pvuc, pvuc3=pvuc3, link=link)


def make_timed(moves: Sequence[Move], day: date) -> None:
    """As `Move.make`, for the moves that a day's clocks make in many cases. Their timers are left to the caller."""
    if not moves:
        return
    # A letter cites the revision under which its case began.
    prefetch_related_objects([move.case for move in moves], "revision__tariff")
    events.advance_all({move.case: move.progress for move in moves}, day)
    made = []
    for move in moves:
        case = move.case
        event = Event(case=case, kind=move.action, at=move.at, side=events.side_of(None))
        if effect := _LEDGER_EFFECTS.get(move.action):
            link = case.get_absolute_url()
            event.entry = ledger.entry(case.account, effect.kind, at=move.at, why=_why(move), link=link)
        made.append(event)
    ledger.append_all([event.entry for event in made if event.entry])
    events.record_all(made)
    events.announce_all(made)


def _why(move: Move) -> str:
    """What the ledger says of the factor that a move sets."""
    words, case = _LEDGER_EFFECTS[move.action].words, move.case
    return f"{words} on {long_date(move.day)} in case {case.number} ({case.terms.cite('review')})"


@contextmanager
def _locked_move(case: Case, action: str, by: User, seen: int | None) -> Iterator[Move]:
    with events.locked(case, by) as case:
        move = Move(case, action, by, clock.now())
        _require_fresh(case, seen)
        yield move


def _require_fresh(case: Case, seen: int | None) -> None:
    if seen is not None and seen != case.version:
        latest = case.events.filter(kind__in=machine.MOVES).last()
        change = f" The latest change: {latest.headline}." if latest else ""
        raise Refused(f"The case changed after you opened this page.{change} Check it, then try again.")


def provide_records(case: Case, *, by: User, text: str = "", seen: int | None = None) -> Event:
    """Record that the carrier's uploaded records are complete."""
    with _locked_move(case, "provide_records", by, seen) as move:
        if not has_new_records(move.case):
            raise Refused("Upload at least one file of records that you have not provided yet.", field="files")
        return move.make(text=text)


def extend(case: Case, *, until: date, text: str, by: User, seen: int | None = None) -> Event:
    """Give the carrier until a later day to provide its records."""
    with _locked_move(case, "extend", by, seen) as move:
        if until <= move.case.records_due or until < move.day:
            due = long_date(move.case.records_due)
            raise Refused(f"The new date must be later than {due}, and not in the past.", field="until")
        move.progress = replace(move.progress, records_due=until)
        return move.make(until=until, text=require_text(text))


def accept(case: Case, *, by: User, text: str = "", seen: int | None = None) -> Event:
    """Close the case as verified, with the factor as filed."""
    with _locked_move(case, "accept", by, seen) as move:
        return move.make(text=text)


def contact(case: Case, *, text: str, by: User, seen: int | None = None) -> Event:
    """Raise a deviation with the carrier. Negotiation starts, or the audit if the time to agree has passed."""
    with _locked_move(case, "contact", by, seen) as move:
        return move.make(text=require_text(text), late=machine.has_passed(move.case.contact_due, move.day))


def start_audit(case: Case, *, by: User, text: str = "", seen: int | None = None) -> Event:
    """End the negotiation and start the audit."""
    with _locked_move(case, "start_audit", by, seen) as move:
        return move.make(text=text)


def propose(case: Case, *, pvuc: object, pvuc3: object = None, text: str, by: User, seen: int | None = None) -> Event:
    """Propose a factor to the other side. It replaces any open proposal, whichever side made it."""
    with _locked_move(case, "propose", by, seen) as move:
        reason = require_text(text)
        factors = read_factors(move.case, pvuc, pvuc3)
        move.case.proposal = move.make(text=reason, **factors)
        move.case.save(update_fields=["proposal"])
        return move.case.proposal


def agree(case: Case, *, proposal: int | None, text: str, by: User, seen: int | None = None) -> Event:
    """Accept the other side's open proposal."""
    with _locked_move(case, "agree", by, None) as move:
        offer = move.case.proposal
        if offer is None:
            raise Refused("There is no open proposal to accept. You can propose a factor.")
        if offer.pk != proposal:
            raise Refused(f"That proposal was replaced, so it cannot be accepted. {offer.headline} is the open one.")
        if offer.side == events.side_of(by):
            raise Refused("Your own side made this proposal. Only the other side can accept it.")
        _require_fresh(move.case, seen)
        return move.make(text=require_text(text), pvuc=offer.pvuc, pvuc3=offer.pvuc3)


def find_insufficient(case: Case, *, text: str, by: User, seen: int | None = None) -> Event:
    """Zero the factor, because the records are missing or not enough to compute it."""
    with _locked_move(case, "find_insufficient", by, seen) as move:
        return move.make(text=require_text(text))


def complete_audit(
    case: Case, *, pvuc: object, pvuc3: object = None, method: str, text: str, by: User, seen: int | None = None
) -> Event:
    """Close the case with the factor that the audit found."""
    with _locked_move(case, "complete_audit", by, seen) as move:
        if not method.strip():
            raise Refused("Say how the audit was made.", field="method")
        late = machine.has_passed(move.case.audit_due, move.day)
        reason = require_text(text)
        factors = read_factors(move.case, pvuc, pvuc3)
        return move.make(text=reason, method=method, late=late, **factors)


def withdraw(case: Case, *, text: str, by: User, seen: int | None = None) -> Event:
    """Close the case with no finding. The request still counts toward the year's limit."""
    with _locked_move(case, "withdraw", by, seen) as move:
        return move.make(text=require_text(text))


def read_factors(case: Case, pvuc: object, pvuc3: object) -> Factors:
    """Read a typed PVUC and PVUC3 under the terms with which the case began."""
    return {"pvuc": read_pvuc(pvuc, case.terms), "pvuc3": read_pvuc3(pvuc3, case.terms)}
