"""Drafts follow the usage and all that rates it. Issuing one turns it into a statement, which never changes.

So for each account and bill period, what was issued plus the draft is what the facts that stand come to. The Company's
lock orders every change here. Each chunk is a transaction, so a run that is cut off leaves whole drafts and can be run
again.
"""

import hashlib
import json
import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db import transaction
from django.db.models import QuerySet

from factors.services import timers
from portal import jobs, notices, trail
from portal.access import require_staff
from portal.formats import count
from portal.integrity.bulk import insert_all
from portal.models import Company, Job, User
from portal.refusals import Refused
from rating.models import Bill, Draft, OpenQuestion, Statement, Trouble, Usage
from rating.queries import headings
from rating.queries.periods import files_by_period, of_periods, periods_of, standing_usage
from rating.queries.rater import Rated, Rater
from rating.rules import packing, usage
from rating.rules.periods import AccountPeriod
from rating.rules.usage import FileUsage
from rating.services import figures, stakes, trials

_log = logging.getLogger(__name__)
_T = TypeVar("_T")
# Few, since each chunk holds its carriers' trail chains, which their filings wait for.
_ISSUED_AT_ONCE = 200
_FAULT = "A fault on our side stopped its rating. The portal keeps trying, and its log names the cause."


def chunks(items: Sequence[_T], progress: jobs.Progress, size: int = 500) -> Iterator[Sequence[_T]]:
    """The items, `size` at a time, while the job's progress follows."""
    for done in range(0, len(items), size):
        progress.set(done / len(items))
        yield items[done : done + size]


def redraft(keys: Collection[tuple[int, date]], progress: jobs.Progress) -> None:
    """Bring these accounts' bill periods up to date. One that cannot be rated gets a `Trouble`, and stops no other."""
    for chunk in chunks(sorted(AccountPeriod(*key) for key in keys), progress):
        stuck = timers.catch_up_each({key.account for key in chunk})
        with transaction.atomic():
            outcomes = _redraft(set(chunk), stuck)
            stakes.follow({key: outcome.measured for key, outcome in outcomes.items()})
    stakes.refresh()


def follow_credits(key: AccountPeriod) -> None:
    """Draft a period again, in the transaction that changes its credits. That must take the Company's lock first."""
    _redraft({key}, stuck_accounts=())


@dataclass
class _Outcome:
    """What one bill period should have on record."""

    draft: Draft | None = None
    rated: Rated | None = None
    """What the draft was made from, if it was priced just now."""
    trouble: Trouble | None = None
    questions: list[OpenQuestion] = field(default_factory=list)
    measured: stakes.Measured | None = None
    newly_inherited: dict[int, str] = field(default_factory=dict)
    """By batch, the answer about inventories that it takes over from another."""


def _redraft(keys: set[AccountPeriod], stuck_accounts: Collection[int]) -> dict[AccountPeriod, _Outcome]:
    """Read the periods' files, rate each period, and store what came of it."""
    trail.lock(None)
    last_issued = {AccountPeriod(row.account_id, row.period): row for row in of_periods(Statement.objects.all(), keys)}
    rater = Rater(keys)
    first_bills = [key for key in sorted(keys) if key not in last_issued and key.account not in stuck_accounts]
    outcomes = {key: _as_tried(key, tried, rater) for key, tried in trials.still_right(first_bills, rater).items()}
    to_rate = keys - outcomes.keys()
    files = files_by_period(standing_usage(), to_rate)
    for key in sorted(to_rate):
        if key.account in stuck_accounts:
            outcomes[key] = _Outcome(trouble=_trouble(key, files[key], _FAULT, is_fault=True))
            continue
        try:
            outcomes[key] = _rate(key, files[key], rater, last_issued.get(key))
        except Exception:
            _log.exception("Account %s could not be rated for the period from %s", key.account, key.period)
            outcomes[key] = _Outcome(trouble=_trouble(key, files[key], _FAULT, is_fault=True))
    _store(outcomes)
    return outcomes


def _as_tried(key: AccountPeriod, tried: trials.Tried, rater: Rater) -> _Outcome:
    draft = Draft(
        account_id=key.account,
        period=key.period,
        version=1,
        total=tried.total,
        amount=tried.total,
        content=tried.content,
    )
    return _Outcome(draft=draft, measured=tried.measured._replace(account=rater.accounts[key.account]))


def _rate(key: AccountPeriod, files: list[FileUsage], rater: Rater, last_issued: Statement | None) -> _Outcome:
    """Work out the usage in force, price it, and draft what differs from the last statement."""
    settled = usage.settle(files, rater.monthly_elements(key))
    rated = rater.rate_series(key, settled.series)
    outcome = _Outcome(questions=_open_questions(key, files, settled), newly_inherited=_newly_inherited(files, settled))
    if cause := rated.why_not_billable:
        outcome.trouble = _trouble(key, files, cause)
        return outcome
    if settled.files:
        outcome.measured = stakes.measure(rated, settled)
    has_changed = not rater.bills_the_same(rated, last_issued) if last_issued else bool(settled.files)
    if has_changed:
        outcome.draft = _draft(rated, [file.batch for file in settled.files], last_issued)
        outcome.rated = rated
    return outcome


def _draft(rated: Rated, batches: list[int], last_issued: Statement | None) -> Draft:
    version, issued = 1, Decimal(0)
    if last_issued:
        version, issued = last_issued.version + 1, last_issued.total
    total = rated.total
    return Draft(
        account=rated.account,
        period=rated.period,
        version=version,
        total=total,
        amount=total - issued,
        content=rated.content(batches),
    )


def _trouble(key: AccountPeriod, files: list[FileUsage], cause: str, *, is_fault: bool = False) -> Trouble:
    latest = files[-1].batch if files else None
    return Trouble(account_id=key.account, period=key.period, cause=cause, batch_id=latest, is_fault=is_fault)


def _open_questions(key: AccountPeriod, files: list[FileUsage], settled: usage.Settled) -> list[OpenQuestion]:
    asked = {(batch, OpenQuestion.About.OVERLAP) for batch in usage.undecided_overlaps(files)}
    asked |= {(each.latest_batch, OpenQuestion.About.INVENTORY) for each in settled.inventories if not each.answer}
    return [
        OpenQuestion(batch_id=batch, account_id=key.account, period=key.period, about=about) for batch, about in asked
    ]


def _newly_inherited(files: list[FileUsage], settled: usage.Settled) -> dict[int, str]:
    answers = {}
    for file in files:
        answer = settled.answer_followed_by(file.batch)
        if answer and not file.inventory and answer != file.inherited_inventory:
            answers[file.batch] = answer
    return answers


def _store(outcomes: dict[AccountPeriod, _Outcome]) -> None:
    """A draft that is still right stays, so that its id goes on standing for what staff reviewed."""
    wanted = {key: outcome.draft for key, outcome in outcomes.items() if outcome.draft}
    outdated = []
    for old in of_periods(Draft.objects.all(), outcomes):
        key = AccountPeriod(old.account_id, old.period)
        if key in wanted and (old.content, old.version) == (wanted[key].content, wanted[key].version):
            del wanted[key]
        elif key in outcomes:
            outdated.append(old.pk)
    Draft.objects.filter(pk__in=outdated).delete()
    insert_all(wanted.values())
    _delete_of_periods(Trouble.objects.all(), outcomes)
    Trouble.objects.bulk_create(outcome.trouble for outcome in outcomes.values() if outcome.trouble)
    _delete_of_periods(OpenQuestion.objects.all(), outcomes)
    OpenQuestion.objects.bulk_create(question for outcome in outcomes.values() for question in outcome.questions)
    for key, outcome in outcomes.items():
        for batch, answer in outcome.newly_inherited.items():
            Usage.objects.filter(batch=batch, account=key.account, period=key.period).update(inherited_inventory=answer)


def _delete_of_periods(rows: QuerySet[Trouble | OpenQuestion], keys: Collection[AccountPeriod]) -> None:
    found = of_periods(rows, keys).values_list("pk", "account", "period")
    rows.filter(pk__in=[pk for pk, account, period in found if AccountPeriod(account, period) in keys]).delete()


def issue(pk: int, *, by: User) -> Statement:
    """Turn the draft with this id into a statement, if it is still right. Asking again returns the same statement."""
    require_staff(by)
    _issue([pk], by)
    if statement := Statement.objects.filter(draft=pk).first():
        return statement
    raise Refused("This draft was not issued: its usage, rates or factors have changed. Review the new draft.")


def issue_now(reviewed: Sequence[int], *, by: User) -> None:
    """Issue the drafts with these ids without a job, except any that have changed."""
    require_staff(by)
    for chunk in chunks(reviewed, jobs.Progress(), _ISSUED_AT_ONCE):
        _issue(chunk, by)


@transaction.atomic
def issue_all(reviewed: Sequence[int], *, by: User) -> Job:
    """Start a job that issues the drafts with these ids, except any that have changed."""
    require_staff(by)
    return jobs.start(_issue_job, reviewed=list(reviewed), by=by.pk)


def issuing() -> Job | None:
    """The latest job of `issue_all`."""
    return jobs.latest(_issue_job)


def _issue_job(progress: jobs.Progress, reviewed: list[int], by: int) -> None:
    user, issued = User.objects.get(pk=by), 0
    for chunk in chunks(reviewed, progress, _ISSUED_AT_ONCE):
        _issue(chunk, user)
        issued += Statement.objects.filter(draft__in=chunk).count()
    if issued < len(reviewed):
        raise Refused(
            f"{count(len(reviewed) - issued, 'draft')} changed after your review and must be reviewed again. The rest"
            " are issued."
        )


def _issue(pks: Sequence[int], by: User) -> None:
    chosen = Draft.objects.filter(pk__in=pks)
    keys = periods_of(chosen)
    if not keys:
        return
    stuck = timers.catch_up_each({key.account for key in keys})
    with transaction.atomic():
        # A draft that is no longer right is replaced here, and so drops out of those chosen.
        outcomes = _redraft(keys, stuck)
        if right := list(chosen.select_related("account__carrier", "account__tariff").order_by("pk")):
            rated = {key: outcome.rated for key, outcome in outcomes.items() if outcome.rated}
            figures.add(_publish(right, by), rated)
            chosen.delete()


def _publish(right: list[Draft], by: User) -> list[Statement]:
    """Store the drafts as statements, on the trail, and tell their carriers."""
    company, tariffs = Company.current(), {draft.account.tariff_id: draft.account.tariff for draft in right}
    for draft in right:
        # Each tariff then reads its revisions once.
        draft.account.tariff = tariffs[draft.account.tariff_id]
    statements = [_statement(draft, company) for draft in right]
    notes = [
        trail.Note("statement issued", each.account, each.account.carrier, hashed_facts(each)) for each in statements
    ]
    for statement, entry in zip(statements, trail.record_all(notes, by=by), strict=True):
        statement.trail_entry = entry
    insert_all(statements)
    links = Statement.batches.through
    insert_all(
        links(statement_id=each.pk, batch_id=batch)
        for each in statements
        for batch in packing.unpack_batches(each.content)
    )
    notices.send_all("statement", [_announcement(statement) for statement in statements])
    return statements


def _statement(draft: Draft, company: Company) -> Statement:
    today = draft.account.tariff.today()
    return Statement(
        account=draft.account,
        draft=draft.pk,
        period=draft.period,
        version=draft.version,
        total=draft.total,
        amount=draft.amount,
        content=draft.content,
        issued_on=today,
        heading=headings.as_of(today, draft.account, company).packed(),
    )


def _announcement(statement: Statement) -> notices.Message:
    context: dict[str, object] = {"statement": statement, "heading": headings.heading_of(statement)}
    return notices.Message(statement.account.carrier, str(statement.pk), statement.get_absolute_url(), context)


def hashed_facts(bill: Bill) -> dict[str, object]:
    """What the trail's hash covers of a statement."""
    content = hashlib.sha256(bill.content.encode()).hexdigest()
    facts: dict[str, object] = {
        "period": bill.period,
        "version": bill.version,
        "total": bill.total,
        "amount": bill.amount,
        "content": content,
    }
    if isinstance(bill, Statement) and bill.heading:
        facts["heading"] = hashlib.sha256(json.dumps(bill.heading, sort_keys=True).encode()).hexdigest()
    return facts


JOBS: jobs.Functions = {"issue-drafts": _issue_job}
