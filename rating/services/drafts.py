"""Drafts follow the usage and all that rates it. Issuing one turns it into a statement, which never changes.

The Company's lock orders every change here. Each chunk is a transaction, so a run that is cut off leaves whole drafts
and can be run again.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import TypeVar

from django.db import transaction
from django.db.models import Model, QuerySet

from factors import timers
from portal import jobs, notices, trail
from portal.access import require_staff
from portal.formats import count, long_date
from portal.models import Job, User
from portal.refusals import Refused
from rating.models import Batch, Bill, Draft, Stake, Statement, Usage
from rating.rater import Rated, Rater
from rating.rules import pricing
from rating.rules.periods import AccountPeriod

_T = TypeVar("_T")
_M = TypeVar("_M", bound=Model)
MOST_DOLLARS = 10**13


def chunks(items: Sequence[_T], progress: jobs.Progress, size: int = 250) -> Iterator[Sequence[_T]]:
    for done in range(0, len(items), size):
        progress.set(done / len(items))
        yield items[done : done + size]


def redraft(keys: Collection[AccountPeriod], progress: jobs.Progress) -> None:
    for chunk in chunks(sorted(keys), progress):
        timers.catch_up_all({account for account, _ in chunk})
        with transaction.atomic():
            _redraft(set(chunk))


def of_periods(rows: QuerySet[_M], keys: Collection[AccountPeriod]) -> QuerySet[_M]:
    """These periods' rows, and perhaps some of the same accounts' other periods."""
    return rows.filter(account__in={account for account, _ in keys}, period__in={period for _, period in keys})


def _redraft(keys: set[AccountPeriod]) -> None:
    trail.lock(None)
    usage: dict[AccountPeriod, dict[int, str]] = defaultdict(dict)
    applied = of_periods(Usage.objects.filter(batch__state=Batch.State.APPLIED), keys)
    for account, period, batch, series in applied.values_list("account", "period", "batch", "series"):
        usage[account, period][batch] = series
    issued = {(row.account_id, row.period): row for row in of_periods(Statement.objects.all(), keys)}
    old = {(row.account_id, row.period): row for row in of_periods(Draft.objects.all(), keys)}
    rater, stale, new, rated = Rater(keys), [], [], []
    for key in sorted(keys):
        draft = None
        if usage[key]:
            rated.append(rater.rate(key, usage[key].values()))
            draft = _draft(rated[-1], usage[key], issued.get(key))
        if draft and key in old and (old[key].content, old[key].version) == (draft.content, draft.version):
            continue
        stale += [old[key].pk] if key in old else []
        new += [draft] if draft else []
    Draft.objects.filter(pk__in=stale).delete()
    Draft.objects.bulk_create(new)
    _keep_stakes(rated, emptied=[key for key in keys if not usage[key]])


def _draft(rated: Rated, batches: Collection[int], last: Statement | None) -> Draft | None:
    """None when what has been issued is still right."""
    for run, _, cause in rated.gaps:
        raise Refused(f"{rated.account} cannot be rated: on {long_date(run.first)}, {cause}.")
    total = rated.priced.total
    if total >= MOST_DOLLARS:
        raise Refused(f"The statement of {rated.account} would be ${MOST_DOLLARS:,} or more. Check its quantities.")
    if last and last.lines == rated.priced.lines:
        return None
    version, billed = (last.version + 1, last.total) if last else (1, 0)
    content = rated.content(batches)
    return Draft(
        account=rated.account, period=rated.period, version=version, total=total, amount=total - billed, content=content
    )


def _keep_stakes(rated: list[Rated], emptied: list[AccountPeriod]) -> None:
    """An account's stake follows its latest period with usage, which may be an earlier one after a discard."""
    latest = {each.account.pk: each for each in rated}
    if emptied:
        Stake.objects.filter(account__in=[account for account, _ in emptied]).delete()
        for account in {account for account, _ in emptied}:
            applied = Usage.objects.filter(account=account, batch__state=Batch.State.APPLIED)
            if newest := applied.order_by("period").last():
                key, series = (
                    (account, newest.period),
                    applied.filter(period=newest.period).values_list("series", flat=True),
                )
                latest[account] = Rater([key]).rate(key, series)
    known = dict(Stake.objects.filter(account__in=list(latest)).values_list("account", "period"))
    stakes = [_stake(each) for pk, each in latest.items() if known.get(pk, each.period) <= each.period]
    changed = ["period", "exposure", "dollars"]
    Stake.objects.bulk_create(stakes, update_conflicts=True, unique_fields=["account"], update_fields=changed)


def _stake(rated: Rated) -> Stake:
    (run, in_force), exposure = rated.runs[-1], rated.priced.exposure
    dollars = pricing.saving(exposure, in_force.pvu_with(Decimal(0), None), run.pvu) or 0
    stored = {share: str(round(amount, 6)) for share, amount in exposure.items()}
    return Stake(account=rated.account, period=rated.period, exposure=stored, dollars=dollars)


def issue(pk: int, *, by: User) -> Statement:
    """Asking again returns the same statement."""
    require_staff(by)
    _issue([pk], by)
    if statement := Statement.objects.filter(draft=pk).first():
        return statement
    raise Refused("This draft was not issued: its usage, rates or factors have changed. Review the new draft.")


@transaction.atomic
def issue_all(reviewed: Sequence[int], *, by: User) -> Job:
    require_staff(by)
    return jobs.start(_issue_job, reviewed=list(reviewed), by=by.pk)


def issuing() -> Job | None:
    return jobs.latest(_issue_job)


def _issue_job(progress: jobs.Progress, reviewed: list[int], by: int) -> None:
    user, issued = User.objects.get(pk=by), 0
    # Small chunks, since each holds its carriers' trail chains, which their filings wait for.
    for chunk in chunks(reviewed, progress, 25):
        _issue(chunk, user)
        issued += Statement.objects.filter(draft__in=chunk).count()
    if issued < len(reviewed):
        raise Refused(
            f"{count(len(reviewed) - issued, 'draft')} changed after your review and must be reviewed again. The rest"
            " are issued."
        )


def _issue(pks: Sequence[int], by: User) -> None:
    chosen = Draft.objects.filter(pk__in=pks)
    keys = set(chosen.values_list("account", "period"))
    if not keys:
        return
    timers.catch_up_all({account for account, _ in keys})
    with transaction.atomic():
        _redraft(keys)
        for draft in chosen.select_related("account__carrier", "account__tariff"):
            _publish(draft, by)
        chosen.delete()


def _publish(draft: Draft, by: User) -> None:
    account = draft.account
    same = {field: getattr(draft, field) for field in ("period", "version", "total", "amount", "content")}
    entry = trail.record("statement issued", account, carrier=account.carrier, by=by, **vouched_for(draft))
    statement = account.statements.create(draft=draft.pk, issued_on=account.tariff.today(), trail_entry=entry, **same)
    statement.batches.add(*json.loads(draft.content)["batches"])
    link = statement.get_absolute_url()
    notices.send("statement", to=account.carrier, key=str(statement.pk), link=link, statement=statement)


def vouched_for(bill: Bill) -> dict[str, object]:
    content = hashlib.sha256(bill.content.encode()).hexdigest()
    return {
        "period": bill.period,
        "version": bill.version,
        "total": bill.total,
        "amount": bill.amount,
        "content": content,
    }
