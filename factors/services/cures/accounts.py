"""Putting an account right: its start of service and bill day, and one that was entered twice."""

from collections.abc import Sequence
from datetime import date

from factors.models import Account, Draft, Filing, LedgerEntry, Piu, Refile, WaiverRequest
from factors.queries.standing import ledger_of
from factors.rules.dates import next_bill_day
from factors.services import accounts, calendar, ledger, waivers
from factors.services.cures import parties
from factors.services.signals import account_struck, bill_day_changed, billing_changed
from factors.services.timers import hold_all, lock
from portal.deadlines import DAY
from portal.formats import long_date
from portal.models import Carrier, Change, Correction
from portal.refusals import Refused
from portal.services import names
from portal.services.corrections import STRUCK, Cure, Plan, require_a_difference, strike


class CorrectService(Cure):
    """A wrong start of service or bill day. The account's effective dates, lapses and bill periods follow."""

    account: int
    since: date
    bill_day: int

    def plan(self) -> Plan:
        account = lock(self.account)
        if statement := account.statements.first():
            raise Refused(
                f"{statement} has been issued for this account, which fixed its start of service and bill day."
            )
        accounts.check_bill_day(self.bill_day)
        if account.closed_on and account.closed_on < self.since:
            raise Refused(f"Its last day of service is {long_date(account.closed_on)}.", field="since")
        too_early = account.filings.filter(entered_by_staff=True, received_on__range=(account.since, self.since - DAY))
        if letter := too_early.first():
            raise Refused(
                f"Staff entered filing {letter.number} as received on {long_date(letter.received_on)}, before that day."
                " Strike it first, or choose an earlier day.",
                field="since",
            )
        changes = [
            Change("In service since", long_date(account.since), long_date(self.since)),
            Change("Bill day", str(account.bill_day), str(self.bill_day)),
        ]
        title = "Start of service or bill day corrected"
        return parties.plan_for(account, title, require_a_difference(changes), min(account.since, self.since))

    def apply(self, correction: Correction) -> None:
        account = lock(self.account)
        old_since, old_bill_day = account.since, account.bill_day
        names.change(account, {"since": self.since, "bill_day": self.bill_day}, correction.trail_entry)
        entries = ledger_of(account).entries
        too_early = [entry for entry in entries if entry.missed and entry.missed.closes < self.since]
        misdated = [entry for entry in entries if entry not in too_early and _is_misdated(entry, account)]
        redated = [_redated(entry, account) for entry in misdated]
        ledger.amend(account, correction, struck=[*too_early, *misdated], added=redated)
        ledger.amend(account, correction, added=calendar.missing_lapses(account, self.since, old_since - DAY))
        self._move_first_piu(account, old_since, correction)
        if self.bill_day != old_bill_day:
            bill_day_changed.send(Account, account=account)
        billing_changed.send(Account, tariff=account.tariff, account=account, starts_on=correction.first_day)

    def _move_first_piu(self, account: Account, old_since: date, correction: Correction) -> None:
        """The PIU that was given with the account starts with its service."""
        started = list(account.pius.filter(starts_on__lte=max(old_since, self.since)))
        if old_since != self.since and started and all(piu.starts_on == old_since for piu in started):
            strike(started, correction)
            Piu.objects.create(
                account=account,
                starts_on=self.since,
                value=started[-1].value,
                reason=correction.reason,
                set_by=correction.by,
            )


def _is_misdated(entry: LedgerEntry, account: Account) -> bool:
    """A refile names its own day. All else takes effect on the next bill day."""
    if calendar.is_lapse_of_refile(entry):
        return False
    if filing := entry.original.filing:
        refiles = Refile.on_record.filter(
            tariff=account.tariff,
            opens__lte=filing.received_on,
            deadline__gte=filing.received_on,
            takes_effect=entry.effective_on,
        )
        if filing.route in (Filing.Route.REFILE, Filing.Route.LOADED) and refiles.exists():
            return False
    return entry.effective_on != next_bill_day(entry.happened_on, account.bill_day)


def _redated(entry: LedgerEntry, account: Account) -> LedgerEntry:
    again = ledger.in_place_of(entry)
    again.redates = entry.original
    again.effective_on = next_bill_day(entry.happened_on, account.bill_day)
    return again


def _require_no_history(account: Account) -> None:
    if account.filings.exists() or account.statements.exists():
        raise Refused(f"{account} has a filing or a statement, so it stays. Close it, and name its successor.")
    if predecessor := account.predecessors.first():
        raise Refused(f"{account} is the successor of {predecessor}. Name another successor first.")


def _strike_accounts(struck: Sequence[Account], correction: Correction) -> None:
    for account in struck:
        account_struck.send(Account, account=account)
        for asked in account.waiver_requests.filter(state=WaiverRequest.State.OPEN):
            waivers.decline(asked, text=f"This account is struck: {correction.reason}", by=correction.by)
        account.struck_by = correction
        account.save(update_fields=["struck_by"])
        account.timers.all().delete()
        Draft.objects.filter(account=account).delete()
        billing_changed.send(Account, tariff=account.tariff, account=account, starts_on=account.since)


class StrikeAccount(Cure):
    """One that was entered twice or by mistake, and has no filing and no statement."""

    account: int

    def plan(self) -> Plan:
        account = lock(self.account)
        _require_no_history(account)
        old = f"Under {account.tariff}, in service since {long_date(account.since)}"
        return parties.plan_for(account, "Account struck", [Change("Account", old, STRUCK)], None)

    def apply(self, correction: Correction) -> None:
        _strike_accounts([lock(self.account)], correction)


class StrikeCarrier(Cure):
    """With all its accounts. Its ACNA and codes become free for the carrier that it doubled."""

    carrier: int

    def plan(self) -> Plan:
        carrier = parties.standing_carrier(self.carrier)
        own = list(carrier.accounts.with_rules().order_by("pk"))
        hold_all(own)
        for account in own:
            _require_no_history(account)
        changes = [Change("Carrier", str(carrier), STRUCK)]
        changes += [Change("Account", f"Under {account.tariff}", STRUCK) for account in own]
        if codes := ", ".join(str(code) for code in carrier.codes.all()):
            changes.append(Change("Codes", codes, "Free for another carrier"))
        link = carrier.get_absolute_url()
        touched = parties.of_carrier(carrier)
        return Plan(title="Carrier struck", subject=str(carrier), link=link, changes=changes, parties=touched)

    def apply(self, correction: Correction) -> None:
        carrier = Carrier.objects.get(pk=self.carrier)
        _strike_accounts(list(carrier.accounts.with_rules()), correction)
        carrier.codes.all().delete()
        carrier.struck_by = correction
        carrier.save(update_fields=["struck_by"])


class NameSuccessor(Cure):
    """Two accounts that both have history stay apart: one closes, and points at the other."""

    account: int
    closed_on: date
    successor: int

    def plan(self) -> Plan:
        hold_all(Account.objects.filter(pk__in=[self.account, self.successor]))
        account, successor = lock(self.account), lock(self.successor)
        follower: Account | None = successor
        while follower:
            if follower == account:
                raise Refused("An account cannot succeed itself, directly or through others.", field="acna")
            follower = follower.successor
        if successor.closed_on and successor.closed_on <= self.closed_on:
            raise Refused(f"{successor} is closed by then, so it cannot be the successor.", field="acna")
        old_last_day = long_date(account.closed_on) if account.closed_on else "None"
        changes = [
            Change("Last day of service", old_last_day, long_date(self.closed_on)),
            Change("Successor", _in_words(account.successor), _in_words(successor), staff_only=True),
        ]
        plan = parties.plan_for(account, "Account closed for its successor", require_a_difference(changes), None)
        plan.notes.append("Each account keeps its own filings, factors and statements. No factor carries over.")
        return plan

    def apply(self, correction: Correction) -> None:
        account = lock(self.account)
        accounts.edit_account(account, ban=account.ban, closed_on=self.closed_on, by=correction.by)
        Account.objects.filter(pk=self.account).update(successor=self.successor)


def _in_words(account: Account | None) -> str:
    return f"{account}, under {account.tariff}" if account else "None"
