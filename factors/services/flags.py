"""Why staff should look at a filing: (F). A flag never blocks one, and waits on a queue that dollars rank."""

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet

from factors.models import Account, Filing, FlagReview, LedgerEntry, Study
from factors.queries.stakes import SAVINGS, Factors, Move
from factors.rules.percent import deviates
from factors.rules.quarters import Quarter
from factors.services.timers import lock
from portal import trail
from portal.access import require_staff
from portal.formats import percent
from portal.models import Strike, User
from portal.refusals import Refused

_MEASURED = ["filing", "reasons", "is_rise", "points", "dollars", "weight", "is_measured"]


def against_last(filing: Filing, last: LedgerEntry | None, *, piu: Decimal | None = None) -> None:
    """Flag each factor that deviates from the account's last filing, and a PIU that deviates from the `piu` before."""
    if last is None and piu is None:
        return
    if last is not None:
        _flag_if_moved(filing, filing.revision.terms.pvuc_name, old=last.pvuc, new=filing.pvuc)
        if filing.pvuc3 is not None and last.pvuc3 is not None:
            _flag_if_moved(filing, "PVUC3", old=last.pvuc3, new=filing.pvuc3)
    if filing.piu is not None and piu is not None:
        _flag_if_moved(filing, "PIU", old=piu, new=filing.piu)
    queue(filing)


def _flag_if_moved(filing: Filing, name: str, *, old: Decimal, new: Decimal) -> None:
    if deviates(new, old, filing.revision.terms):
        filing.flags.create(reason=f"{name} moved from {percent(old)} to {percent(new)}.")


def against_evidence(filing: Filing, study: Study) -> None:
    """Flag a filing whose factor deviates from what its own evidence computes."""
    terms = filing.revision.terms
    computed: Decimal | None = study.factor
    if computed is not None and deviates(filing.pvuc, computed, terms):
        reason = f"{terms.pvuc_name} is {percent(filing.pvuc)}, but its evidence computes {percent(computed)}."
        _, is_new = filing.flags.get_or_create(reason=reason)
        if is_new:
            queue(filing)


def queue(filing: Filing) -> None:
    """Put a flagged filing on staff's queue. An amendment takes the place of the filing that waits there."""
    quarter = Quarter.of(filing.received_on).first_day
    reviews = FlagReview.objects.filter(account=filing.account_id, quarter=quarter)
    if filing.flags.exists():
        reopened = {"filing": filing, "state": FlagReview.State.OPEN, "note": "", "closed_by": None}
        FlagReview.objects.update_or_create(account_id=filing.account_id, quarter=quarter, defaults=reopened)
    elif filing.version == 1:
        return
    _measure(reviews.filter(state=FlagReview.State.OPEN))


def measure_again(accounts: Collection[int]) -> None:
    """Rank these accounts' open flags anew, since their usage or their factors have changed."""
    _measure(FlagReview.objects.filter(account__in=accounts, state=FlagReview.State.OPEN))


def sweep() -> int:
    """Rank the flags that an upgrade queued, and follow filings that were struck."""
    struck = Strike.objects.filter(table=Filing._meta.label_lower).values("row")
    _measure(FlagReview.objects.filter(Q(is_measured=False) | Q(filing__in=struck, state=FlagReview.State.OPEN)))
    return 0


@transaction.atomic
def _measure(reviews: QuerySet[FlagReview]) -> None:
    # Whoever holds one is measuring or closing it.
    held = reviews.select_for_update(of=("self",), skip_locked=True).select_related("account__tariff")
    found = list(held)
    if not found:
        return
    filings = defaultdict(list)
    history = Filing.objects.filter(account__in=[review.account_id for review in found])
    for filing in history.select_related("study").defer("study__result", "study__rejects").prefetch_related("flags"):
        filings[filing.account_id].append(filing)
    moves = {}
    for review in found:
        if move := _follow_filings(review, filings[review.account_id]):
            moves[review] = move
        else:
            review.delete()
    for (review, move), dollars in zip(moves.items(), SAVINGS.only()(list(moves.values())), strict=True):
        points = move.new.pvuc - move.old.pvuc
        if move.new.pvuc3 is not None and move.old.pvuc3 is not None:
            points = max(points, move.new.pvuc3 - move.old.pvuc3, key=abs)
        review.dollars, review.weight, review.points = dollars, abs(dollars or Decimal(0)), abs(points)
        review.is_rise = (dollars or points) > 0
        review.is_measured = True
    FlagReview.objects.bulk_update(moves, _MEASURED, batch_size=250)


def _follow_filings(review: FlagReview, history: list[Filing]) -> Move | None:
    """Point a review at its quarter's latest filing, and say what that moved from. None if no flag stands."""
    quarter = Quarter.of(review.quarter)
    earlier = [filing for filing in history if filing.received_on < quarter.first_day]
    own = [filing for filing in history if Quarter.of(filing.received_on) == quarter]
    review.reasons = " ".join(dict.fromkeys(filing.flag for filing in own if filing.flag))
    if not review.reasons:
        return None
    review.filing = latest = own[-1]
    before = earlier[-1] if earlier else own[0]
    baseline, terms = before.pvuc, review.account.tariff.terms_of(latest.revision_id)
    computed = latest.study.factor if hasattr(latest, "study") else None
    if computed is not None and deviates(latest.pvuc, computed, terms):
        # Of two causes, the one that could cost the Company more counts.
        baseline = min(baseline, computed) if deviates(latest.pvuc, baseline, terms) else computed
    return Move(review.account, Factors(baseline, before.pvuc3), Factors(latest.pvuc, latest.pvuc3))


@transaction.atomic
def clear(review: FlagReview, *, note: str, by: User, seen: str | None = None) -> None:
    """Take a flag off the queue, with a note of why it needs no verification. `seen` is its fingerprint as shown."""
    require_staff(by)
    account = lock(review.account_id)
    review = account.flag_reviews.get(pk=review.pk)
    if not note.strip():
        raise Refused("Say why it needs no verification.", field="note")
    if review.state != FlagReview.State.OPEN:
        return
    if seen is not None and seen != review.fingerprint:
        raise Refused("The filing was amended or flagged again after you opened this page. Check it, then try again.")
    account.flag_reviews.filter(pk=review.pk).update(state=FlagReview.State.CLEARED, note=note, closed_by=by)
    trail.record("flag cleared", review.filing, carrier=account.carrier, by=by, note=note)


def close_for_verification(account: Account, *, case: str, by: User) -> None:
    """Take an account's flags off the queue, since a case now examines its latest filing."""
    waiting = account.flag_reviews.filter(state=FlagReview.State.OPEN)
    waiting.update(state=FlagReview.State.VERIFICATION, note=case, closed_by=by)


def reopen_without_verification(account: Account, *, case: str) -> None:
    """Put back the flags that a case took off the queue, since its request was sent in error."""
    closed = account.flag_reviews.filter(state=FlagReview.State.VERIFICATION, note=case)
    closed.update(state=FlagReview.State.OPEN, note="", closed_by=None)
    measure_again([account.pk])
