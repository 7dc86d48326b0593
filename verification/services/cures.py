"""Putting a case right: a request that was sent in error, and a mistyped audit result."""

from dataclasses import replace
from decimal import Decimal

from factors.models import LedgerEntry
from factors.services import flags, ledger
from factors.services.cures import parties
from factors.services.cures.letters import require_no_open_case
from factors.services.timers import lock
from portal.formats import long_date, percent
from portal.models import Change, Correction
from portal.refusals import Conflict, Refused
from portal.services.corrections import STRUCK, Cure, Plan, Previewable, require_a_difference
from verification.models import Case, Event
from verification.services import events, moves


def _locked(pk: int) -> Case:
    account = lock(Case.objects.get(pk=pk).account_id)
    return account.cases.get(pk=pk)


class StrikeRequest(Cure):
    """It then uses none of the year's requests."""

    case: int

    def plan(self) -> Plan:
        case = _locked(self.case)
        if case.struck_by:
            raise Conflict(f"This request has been struck already, by correction {case.struck_by.number}.")
        if not case.can_be_struck:
            raise Refused("Records have arrived, or the factor was zeroed, so this request can no longer be struck.")
        change = Change(str(case), f"Requested on {long_date(case.requested_on)}", STRUCK)
        plan = parties.plan_for(case.account, "Verification request struck", [change], None)
        plan.link = case.get_absolute_url()
        plan.notes.append("The case closes with a letter, and uses none of the year's requests.")
        return plan

    def apply(self, correction: Correction) -> None:
        case = _locked(self.case)
        case.struck_by = correction
        day = case.closed_on or case.account.tariff.today()
        if case.is_open:
            events.advance(case, replace(case.progress, state="withdrawn"), day)
        else:
            # The account's timer may belong to a later case by now.
            case.save(update_fields=["struck_by"])
        flags.reopen_without_verification(case.account, case=str(case))
        events.announce(events.record(case, Event.Kind.STRIKE, by=correction.by, text=correction.reason))


def audit_result(case: Case) -> LedgerEntry:
    """The entry that stands for an audited case's result."""
    event = case.events.filter(kind__in=(Event.Kind.COMPLETE_AUDIT, Event.Kind.CORRECT_AUDIT)).last()
    if event is None or event.entry is None:
        raise Refused("Only an audit result can be corrected. What a carrier agreed is never struck or backdated.")
    return ledger.standing_entry(event.entry)


def _in_words(value: Decimal | None) -> str:
    return "None" if value is None else percent(value)


class CorrectAudit(Cure):
    """The right values take the place of the mistyped ones, from the same day, with a new letter."""

    case: int
    pvuc: str
    pvuc3: str = ""

    def plan(self) -> Plan:
        case = _locked(self.case)
        old, new = audit_result(case), moves.read_factors(case, self.pvuc, self.pvuc3)
        require_no_open_case(case.account)
        changes = [
            Change(f"Audited {case.terms.pvuc_name}", _in_words(old.pvuc), _in_words(new["pvuc"])),
            Change("Audited PVUC3", _in_words(old.pvuc3), _in_words(new["pvuc3"])),
        ]
        plan = parties.plan_for(case.account, "Audit result corrected", require_a_difference(changes), old.effective_on)
        plan.link = case.get_absolute_url()
        plan.notes.append("The carrier gets a new letter. The first one stays on record.")
        return plan

    def apply(self, correction: Correction) -> None:
        case = _locked(self.case)
        old, new = audit_result(case), moves.read_factors(case, self.pvuc, self.pvuc3)
        entry = ledger.in_place_of(old)
        entry.pvuc, entry.pvuc3 = new["pvuc"], new["pvuc3"]
        ledger.amend(case.account, correction, struck=[old], added=[entry])
        kind = Event.Kind.CORRECT_AUDIT
        events.announce(events.record(case, kind, by=correction.by, text=correction.reason, entry=entry, **new))


BY_NAME: dict[str, type[Previewable]] = {"strike-request": StrikeRequest, "correct-audit": CorrectAudit}
