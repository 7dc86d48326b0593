"""Previewing a correction, and confirming it. A preview makes the real change, measures it, and rolls it back."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from pydantic import BaseModel

from portal import jobs, trail
from portal.models import Proposal, User
from portal.refusals import Conflict, Refused
from portal.registry import Registry
from portal.services import corrections
from portal.services.corrections import AT_ONCE, CURES, Cure, Plan, Previewable, Step

_MOST_LISTED = 12
_MOST_OF_ONE_ACCOUNT = 4


class FactorChange(NamedTuple):
    account: str
    days: str
    old: str
    new: str


class BillChange(NamedTuple):
    """One bill period's total. It is None where the period cannot be rated, and `cause` then says why."""

    account: str
    days: str
    statement: str
    """The number of the last one issued for the period, if any."""
    old: Decimal | None
    new: Decimal | None
    cause: str = ""

    @property
    def difference(self) -> Decimal | None:
        return None if self.new is None else self.new - (self.old or 0)


class Effect(BaseModel):
    """What a change does to factors and dollars. The counts and sums are whole, and the lists hold the first few."""

    accounts_with_new_factors: int = 0
    factor_changes: int = 0
    factors: list[FactorChange] = []
    periods: int = 0
    bills: list[BillChange] = []
    adjustments: int = 0
    adjusted_by: Decimal = Decimal(0)
    drafts_change_by: Decimal = Decimal(0)
    periods_not_rated: int = 0
    monthly: Decimal = Decimal(0)
    """How much more a month's usage like the latest will cost from now on."""

    def add_factors(self, of_one_account: Sequence[FactorChange]) -> None:
        if of_one_account:
            self.accounts_with_new_factors += 1
            self.factor_changes += len(of_one_account)
            self.factors = [*self.factors, *of_one_account[-_MOST_OF_ONE_ACCOUNT:]][:_MOST_LISTED]

    def add_bill(self, bill: BillChange) -> None:
        self.periods += 1
        if bill.difference is None:
            self.periods_not_rated += 1
        elif bill.statement:
            self.adjustments += 1
            self.adjusted_by += bill.difference
        else:
            self.drafts_change_by += bill.difference
        self.bills = sorted([*self.bills, bill], key=_trouble_then_largest)[:_MOST_LISTED]


def _trouble_then_largest(bill: BillChange) -> tuple[bool, Decimal]:
    return bill.new is not None, -abs(bill.difference or Decimal(0))


class Gauge:
    """Reads some accounts before a change, and adds the difference to an `Effect` after it."""

    def __init__(self, account_ids: Sequence[int], first_day: date) -> None:
        self.account_ids, self.first_day = account_ids, first_day

    def add_difference(self, effect: Effect) -> None:
        raise NotImplementedError

    @staticmethod
    def catch_up(account_ids: Sequence[int]) -> None:
        """Do first whatever is due anyway, so that it does not show as an effect."""

    @staticmethod
    def stamp(account_ids: Sequence[int]) -> str:
        """A text that changes when what this gauge reads does."""
        return ""


GAUGES = Registry[type[Gauge]]()


def propose(
    change: Previewable, *, by: User, reason: str = "", form: str = "", typed: Mapping[str, str] | None = None
) -> Proposal:
    """Check a change and work out its effect, in a job if it touches many accounts. Nothing is changed yet."""
    change.require_allowed(by)
    with transaction.atomic():
        trail.lock(None)
        plan = change.plan()
    if isinstance(change, Cure):
        corrections.require_reason(reason)
    for gauge in GAUGES:
        gauge.catch_up(plan.account_ids)
    proposal = Proposal(
        kind=CURES.name_of(type(change)),
        arguments=change.model_dump(mode="json"),
        reason=reason,
        form=form,
        typed=dict(typed or {}),
        plan=plan.model_dump(mode="json"),
        basis=_basis(plan),
        by=by,
    )
    if plan.first_day is None or len(plan.account_ids) <= AT_ONCE:
        proposal.effect = _measure(proposal, jobs.Progress()).model_dump(mode="json")
    else:
        _try_out(proposal, plan)
    with transaction.atomic():
        if proposal.effect is None:
            proposal.job = jobs.start(_work_out, pk=str(proposal.pk))
        proposal.save()
    return proposal


@transaction.atomic
def confirm(proposal: Proposal, *, by: User) -> Proposal:
    """Make the change that was previewed, unless the preview is out of date. Asking again changes nothing more."""
    change = change_of(proposal)
    change.require_allowed(by)
    trail.lock(None)
    proposal = Proposal.objects.get(pk=proposal.pk)
    if proposal.is_confirmed:
        return proposal
    if proposal.effect is None:
        raise Refused("The preview is not ready, so nothing was changed. Preview it again.")
    if _basis(change.plan()) != proposal.basis:
        raise Conflict(
            "The records changed after this preview was made, so nothing was changed. What you typed is below:"
            " preview it again."
        )
    if isinstance(change, Cure):
        proposal.correction = corrections.make(change, reason=proposal.reason, by=by)
    elif isinstance(change, Step):
        change.take(by)
    proposal.is_confirmed = True
    proposal.save()
    return proposal


def change_of(proposal: Proposal) -> Previewable:
    return CURES.find(proposal.kind).model_validate(proposal.arguments)


def _basis(plan: Plan) -> str:
    stamps = [gauge.stamp(plan.account_ids) for gauge in GAUGES] if plan.first_day else []
    return hashlib.sha256(repr([plan.model_dump_json(exclude={"notes"}), stamps]).encode()).hexdigest()


def _work_out(progress: jobs.Progress, pk: str) -> None:
    effect = _measure(Proposal.objects.get(pk=pk), progress)
    Proposal.objects.filter(pk=pk).update(effect=effect.model_dump(mode="json"))


def _measure(proposal: Proposal, progress: jobs.Progress) -> Effect:
    """Rehearse the change for a few accounts at a time, so that no lock is held for long."""
    plan, effect = Plan.model_validate(proposal.plan), Effect()
    if plan.first_day is None or not plan.account_ids:
        _try_out(proposal, plan)
        return effect
    all_ids = plan.account_ids
    for done in range(0, len(all_ids), AT_ONCE):
        progress.set(done / len(all_ids))
        account_ids = all_ids[done : done + AT_ONCE]
        gauges = [gauge(account_ids, plan.first_day) for gauge in GAUGES]
        with _rehearsal(proposal, plan, account_ids):
            for gauge in gauges:
                gauge.add_difference(effect)
    return effect


def _try_out(proposal: Proposal, plan: Plan) -> None:
    """Measure nothing, but let the change itself be refused."""
    with _rehearsal(proposal, plan, []):
        pass


@contextmanager
def _rehearsal(proposal: Proposal, plan: Plan, account_ids: Sequence[int]) -> Iterator[None]:
    """The database as the change would leave it for these accounts. All of it is then rolled back."""
    change = change_of(proposal)
    with transaction.atomic():
        trail.lock(None)
        # The lock was let go since the last check, and another correction may have come first.
        change.plan()
        if isinstance(change, Cure):
            correction = corrections.record(change, plan, reason=proposal.reason, by=proposal.by)
            change.apply(correction)
            change.follow(account_ids, correction)
        elif isinstance(change, Step):
            change.take(proposal.by)
        yield
        transaction.set_rollback(True)


JOBS: jobs.Functions = {"preview-correction": _work_out}
