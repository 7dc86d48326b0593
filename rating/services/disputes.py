"""A carrier disputes a statement, and the Company answers by a correction, a credit or a denial."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID, uuid4

from django.core.files import File
from django.db import transaction

from factors.models import Account
from factors.services.timers import catch_up, lock, set_timer
from portal import clock, notices, trail
from portal.access import require_filer, require_staff
from portal.deadlines import DAY, next_alarm, reminder_worth_sending
from portal.formats import dollars, long_date
from portal.models import Thread, User
from portal.refusals import Conflict, Refused
from portal.services import threads
from rating.models import Dispute, Statement
from rating.queries.disputes import Correction, added_lines, correction_since, left_to_dispute
from rating.queries.headings import heading_of
from rating.rules import disputes as rules
from rating.rules.periods import AccountPeriod
from rating.services import drafts

TIMER = "dispute"


def why_not_disputable(statement: Statement, at: datetime) -> str:
    """Blank if the carrier can dispute this statement at that moment."""
    deadline = statement.account.tariff.book.deadline(heading_of(statement).dispute_by)
    if deadline.passes_at <= at:
        return f"The time to dispute {statement.number} ended on {deadline}. Ask the Company if you find a mistake."
    if statement.amount <= 0:
        return f"{statement.number} charges nothing. Dispute the statement that made the charge."
    if not left_to_dispute(statement):
        return f"All of {statement.number} is under dispute or credited already."
    return ""


def open_dispute(
    statement: Statement,
    *,
    amount: Decimal,
    reason: str,
    text: str,
    by: User,
    lines: Sequence[int] = (),
    files: Sequence["File[Any]"] = (),
    key: UUID | None = None,
    at: datetime | None = None,
) -> Dispute:
    """Dispute a statement, or the lines at these positions. With a `key`, asking again returns the same dispute."""
    carrier = statement.account.carrier
    require_filer(by, carrier.pk)
    arrived, positions = at or clock.now(), sorted(set(lines))
    uploads = threads.keep_files(files, carrier=carrier, by=by)
    with transaction.atomic():
        account = lock(statement.account_id)
        if key and (earlier := Dispute.objects.filter(key=key).first()):
            if (earlier.statement, earlier.amount, earlier.reason, earlier.lines) != (
                statement,
                amount,
                reason,
                positions,
            ):
                raise Conflict("This form was sent already, for another claim. Open the statement to start a new one.")
            return earlier
        if refusal := why_not_disputable(statement, arrived):
            raise Refused(refusal)
        _check_claim(statement, amount, positions)
        if reason not in Dispute.Reason.values:
            raise Refused("Choose what is wrong: the factor, a rate, a quantity or something else.", field="reason")
        threads.require_text(text, "Say what is wrong.")
        today = account.tariff.book.day_of(arrived)
        dispute = Dispute(
            account=account,
            statement=statement,
            thread=Thread.objects.create(carrier=carrier),
            key=key or uuid4(),
            lines=positions,
            amount=amount,
            reason=reason,
            credit=Decimal(0),
            opened_on=today,
            answer_due=rules.answer_due(today, account.tariff.terms),
        )
        headline = f"{dollars(amount)} of {statement.number} disputed"
        post = threads.move(dispute, headline, by=by, text=text, files=uploads, at=arrived)
        threads.announce(dispute, post, next_step=f"The answer is due by {dispute.deadline}.", to_carrier_too=True)
        set_timer(account, TIMER, _next_day(account, today))
        return dispute


def _check_claim(statement: Statement, amount: Decimal, positions: list[int]) -> None:
    most, of = left_to_dispute(statement), f"what {statement.number} charges"
    if most < statement.amount:
        of += ", less what is under dispute or credited"
    if positions:
        charged = {position: line.amount for position, line in enumerate(added_lines(statement)) if line.amount > 0}
        if not set(positions) <= set(charged):
            raise Refused("Choose among the lines that this statement charges.", field="lines")
        chosen = sum((charged[position] for position in positions), Decimal(0))
        if chosen < most:
            most, of = chosen, "what the chosen lines charge"
    rules.check_amount(amount, most=most, of=of, field="amount")


@contextmanager
def _locked(dispute: Dispute) -> Iterator[Dispute]:
    """A fresh copy, under the locks that drafting its period needs."""
    catch_up(dispute.account)
    with transaction.atomic():
        trail.lock(None)
        yield lock(dispute.account_id).disputes.get(pk=dispute.pk)


def require_open(dispute: Dispute) -> None:
    if not dispute.is_open:
        raise Refused(f"{dispute} is {dispute.state} already, so nothing was changed.")


def require_correction(dispute: Dispute) -> Correction:
    """How the charges of the disputed period have changed. It is refused if they have not."""
    if correction := correction_since(dispute.statement):
        return correction
    raise Refused(
        f"The charges for {dispute.statement.days} have not changed since {dispute.statement.number}. Correct the"
        " usage, rate or factor first, or answer with a credit.",
        field="answer",
    )


def _close(dispute: Dispute, state: str, headline: str, *, text: str, by: User, next_step: str = "") -> None:
    dispute.state, dispute.closed_on = state, dispute.account.tariff.today()
    if by.is_staff and dispute.answer_due < dispute.closed_on:
        headline += " (late)"
    threads.announce(dispute, threads.move(dispute, headline, by=by, text=text), next_step=next_step)


def _follow_credit(dispute: Dispute) -> None:
    drafts.follow_credits(AccountPeriod(dispute.account_id, dispute.statement.period))


def grant_credit(dispute: Dispute, *, credit: Decimal, text: str, by: User) -> None:
    """Answer with a credit of up to the amount disputed. It becomes a line of a draft adjustment."""
    require_staff(by)
    with _locked(dispute) as dispute:
        require_open(dispute)
        rules.check_amount(credit, most=dispute.amount, of="the amount disputed", field="credit")
        dispute.credit = credit
        _close(
            dispute,
            Dispute.State.CREDITED,
            f"Credit of {dollars(credit)} granted",
            text=threads.require_text(text),
            by=by,
            next_step="The credit will be a line of an adjustment to the statement.",
        )
        _follow_credit(dispute)


def answer_by_correction(dispute: Dispute, *, text: str, by: User) -> None:
    """Answer by pointing to a correction that has been made, of the usage, a rate or a factor."""
    require_staff(by)
    with _locked(dispute) as dispute:
        require_open(dispute)
        correction = require_correction(dispute)
        headline = f"Corrected: the period's charges change by {dollars(correction.change)}"
        _close(dispute, Dispute.State.CORRECTED, headline, text=threads.require_text(text), by=by)


def deny(dispute: Dispute, *, text: str, by: User) -> None:
    """Answer that the statement stands, and why."""
    require_staff(by)
    with _locked(dispute) as dispute:
        require_open(dispute)
        _close(dispute, Dispute.State.DENIED, "Denied", text=threads.require_text(text), by=by)


def withdraw(dispute: Dispute, *, text: str, by: User) -> None:
    """Let the carrier take its claim back."""
    require_filer(by, dispute.account.carrier_id)
    with _locked(dispute) as dispute:
        require_open(dispute)
        _close(dispute, Dispute.State.WITHDRAWN, "Withdrawn", text=text, by=by)


def reopen(dispute: Dispute, *, text: str, by: User) -> None:
    """Take a mistaken answer back. A credit that was issued is reversed by an adjustment, which the carrier sees."""
    require_staff(by)
    with _locked(dispute) as dispute:
        if dispute.state in (Dispute.State.OPEN, Dispute.State.WITHDRAWN):
            raise Refused(f"{dispute} is {dispute.state}, so it has no answer to take back.")
        if left_to_dispute(dispute.statement, but=dispute) < dispute.amount:
            raise Refused(f"Later disputes claim the same dollars of {dispute.statement.number}. Answer those.")
        headline = f"Reopened: the credit of {dollars(dispute.credit)} is taken back" if dispute.credit else "Reopened"
        account, today = dispute.account, dispute.account.tariff.today()
        dispute.state, dispute.closed_on, dispute.credit = Dispute.State.OPEN, None, Decimal(0)
        post = threads.move(dispute, headline, by=by, text=threads.require_text(text))
        threads.announce(dispute, post, next_step="The Company will answer again.")
        set_timer(account, TIMER, _next_day(account, today))
        _follow_credit(dispute)


def on_day(account: Account, day: date) -> date | None:
    """Remind staff of answers that fall due, and alert them to those that are late. Lateness decides nothing."""
    for dispute in account.disputes.filter(state=Dispute.State.OPEN):
        if day == dispute.answer_due + DAY:
            text = f"The answer was due on {long_date(dispute.answer_due)}. The dispute stays open until it is given."
            post = threads.alert(dispute, "Deadline missed", text=text, at=account.tariff.book.start_of(day))
            threads.announce(dispute, post)
        elif day == reminder_worth_sending(dispute.answer_due, account.tariff.today()):
            link = dispute.get_absolute_url()
            notices.send("dispute_reminder", to=notices.staff(), key=f"{dispute.pk}:{day}", link=link, dispute=dispute)
    return _next_day(account, day)


def _next_day(account: Account, after: date) -> date | None:
    return next_alarm(account.disputes.filter(state=Dispute.State.OPEN).values_list("answer_due", flat=True), after)
