"""Striking a filing that staff entered, and entering it again. What a carrier attested is never struck."""

from datetime import date
from uuid import UUID

from django.core.files import File
from pydantic import BaseModel

from factors.models import Account, Basis, Filing
from factors.queries.standing import ledger_of
from factors.rules import windows
from factors.rules.dates import next_bill_day
from factors.rules.percent import read_filed_piu, read_pvuc, read_pvuc3
from factors.services import calendar, filings, ledger
from factors.services.cures import parties
from factors.services.signals import billing_changed
from factors.services.timers import hold_all, lock
from portal.files import store
from portal.formats import long_date, percent
from portal.models import Change, Correction, Upload, User
from portal.refusals import Refused
from portal.services import corrections, seals
from portal.services.corrections import STRUCK, Cure, Plan, require_a_difference, require_standing, strike


class Letter(BaseModel):
    """A letter, or a line of loaded history, as it should have been entered."""

    account: int
    received_on: date
    pvuc: str
    pvuc3: str = ""
    piu: str = ""
    basis: str = Basis.OTHER
    note: str = ""
    files: list[UUID] = []
    """From `evidence_for`."""

    def in_words(self, account: Account) -> dict[str, str]:
        book = account.tariff.book
        terms = book.terms_on(windows.rules_day(self.received_on, book))
        stated = Filing(
            received_on=self.received_on,
            pvuc=read_pvuc(self.pvuc, terms),
            pvuc3=read_pvuc3(self.pvuc3, terms),
            piu=read_filed_piu(self.piu, terms),
            basis=self.basis,
            note=self.note,
        )
        return _in_words(stated)

    def enter(self, struck: Filing, by: User) -> None:
        uploads = list(Upload.objects.filter(pk__in=self.files))
        content = filings.Content(self.pvuc, self.pvuc3, self.basis, self.note, uploads, piu=self.piu)
        filings.enter_again(lock(self.account), content, received_on=self.received_on, struck=struck, by=by)


def _in_words(filing: Filing) -> dict[str, str]:
    return {
        "Received": long_date(filing.received_on),
        "Factor": percent(filing.pvuc),
        "PVUC3": "None" if filing.pvuc3 is None else percent(filing.pvuc3),
        "PIU": "None" if filing.piu is None else percent(filing.piu),
        "Basis": filing.get_basis_display(),
        "Note": filing.note or "None",
    }


def evidence_for(filing: Filing, account: Account, by: User) -> list[UUID]:
    """A filing's files, to enter it again on this account. A file has one carrier, so another carrier gets copies."""
    readable = seals.unsealed(filing.evidence)
    if account.carrier_id == filing.account.carrier_id:
        return [upload.pk for upload in readable]
    copies = []
    for upload in readable:
        with store.read(upload) as file:
            copies.append(store.keep(File(file, name=upload.name), carrier=account.carrier, by=by).pk)
    return copies


def require_no_open_case(account: Account) -> None:
    if case := account.cases.filter(closed_on=None).first():
        raise Refused(f"{case} is open on this account. Close it first, or strike it if it was sent in error.")


class StrikeLetter(Cure):
    """The ledger then reads as if it had never been there, so a lapse that it hid stands."""

    filing: int
    again: Letter | None = None

    def plan(self) -> Plan:
        filing = Filing.on_record.get(pk=self.filing)
        right_id = self.again.account if self.again else filing.account_id
        hold_all(Account.objects.filter(pk__in=[filing.account_id, right_id]))
        account, right = lock(filing.account_id), lock(right_id)
        require_standing(filing)
        if not filing.entered_by_staff:
            raise Refused(
                "The carrier attested this filing, so it is never struck. The carrier amends it, in a window or under a"
                " waiver."
            )
        require_no_open_case(account)
        old = _in_words(filing)
        changes = [Change(f"Filing {filing.number}", f"{old['Factor']}, received on {old['Received']}", STRUCK)]
        if filing.piu is not None and not self.again:
            changes.append(Change("Its PIU", old["PIU"], STRUCK))
        plan = parties.plan_for(account, "Filing struck", changes, filing.received_on)
        plan.link = filing.get_absolute_url()
        if self.again:
            new = self.again.in_words(right)
            retyped = [Change(label, old[label], new[label], staff_only=right != account) for label in old]
            moved = Change("Account", str(account), str(right), staff_only=True)
            plan.changes += require_a_difference([moved, *retyped])
            plan.first_day = min(filing.received_on, self.again.received_on)
            plan.also_measured = [right.pk]
            if right == account:
                plan.title = "Filing struck and entered again"
            if right.carrier_id != account.carrier_id and filing.evidence:
                plan.notes.append(f"Its files go to {right.carrier}, and the copies of {account.carrier} are sealed.")
        plan.changes += self._lapses_that_stand(filing, account)
        return plan

    def _lapses_that_stand(self, filing: Filing, account: Account) -> list[Change]:
        """So that the carrier is told of them in plain words."""
        history, book = ledger_of(account), account.tariff.book
        filed_on = list(history.filed_on)
        filed_on.remove(filing.received_on)
        if self.again and self.again.account == account.pk:
            filed_on.append(self.again.received_on)
        lines = []
        for window in windows.by_deadline(filing.received_on, filing.received_on, book):
            is_over = window.closes < account.tariff.today() and account.serves(window.closes, window.closes)
            if is_over and calendar.is_lapse(account, window, history, filed_on):
                label = f"The {window.name} that closed on {long_date(window.closes)}"
                lines.append(Change(label, "Met by this filing", "Missed, so the factor lapses to 0%"))
        return lines

    def apply(self, correction: Correction) -> None:
        filing = Filing.objects.get(pk=self.filing)
        account = lock(filing.account_id)
        strike([filing], correction)
        ledger.amend(account, correction, struck=[ledger.standing_entry(filing.entry)])
        if filing.piu is not None:
            starts_on = next_bill_day(filing.received_on, account.bill_day)
            billing_changed.send(Filing, tariff=account.tariff, account=account, starts_on=starts_on)
        if self.again and self.again.account == account.pk:
            self.again.enter(filing, correction.by)
        ledger.amend(account, correction, added=calendar.lapses_hidden_by(account, filing.received_on))
        if self.again and self.again.account != account.pk:
            # Each carrier gets a correction of its own, which does not name the other.
            moved = EnterLetter(letter=self.again, struck=filing.pk)
            corrections.make(moved, reason=correction.reason, by=correction.by)
            if lock(self.again.account).carrier_id != account.carrier_id:
                seals.seal(filing.evidence, correction)


class EnterLetter(Cure):
    """The second half of a `StrikeLetter` that moves a filing to its right account."""

    letter: Letter
    struck: int

    def plan(self) -> Plan:
        account = lock(self.letter.account)
        new = self.letter.in_words(account)
        changes = [Change("Filing", "Not on record", f"{new['Factor']}, received on {new['Received']}")]
        return parties.plan_for(account, "Filing entered on its right account", changes, self.letter.received_on)

    def apply(self, correction: Correction) -> None:
        self.letter.enter(Filing.on_record.get(pk=self.struck), correction.by)
