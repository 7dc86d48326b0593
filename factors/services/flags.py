"""Why staff should look at a filing: (F). A flag never blocks one, and waits on a queue that dollars rank."""

from collections import defaultdict
from collections.abc import Collection
from decimal import Decimal

from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery

from factors.models import Account, Filing, Flag, FlagReview, LedgerEntry, Study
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
_REOPENED = ["filing", "state", "note", "closed_by", "is_measured"]
_CHUNK = 250


def against_last(filing: Filing, last: LedgerEntry | None, *, piu: Decimal | None = None) -> None:
    """Flag each factor that deviates from the account's last filing, and a PIU that deviates from the `piu` before."""
    if last is None and piu is None:
        return
    terms = filing.account.tariff.terms_of(filing.revision_id)
    moves = [("PIU", piu, filing.piu)]
    if last is not None:
        moves = [(terms.pvuc_name, last.pvuc, filing.pvuc), ("PVUC3", last.pvuc3, filing.pvuc3), *moves]
    reasons = [
        f"{name} moved from {percent(old)} to {percent(new)}."
        for name, old, new in moves
        if old is not None and new is not None and deviates(new, old, terms)
    ]
    for reason in reasons:
        Flag.objects.create(filing=filing, reason=reason)
    if reasons:
        queue(filing)
    elif filing.version > 1:
        _follow_amendment(filing)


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
    """Put a flagged filing on staff's queue, or put it back. It is ranked later, so that no filer waits for that."""
    review = FlagReview(account_id=filing.account_id, quarter=Quarter.of(filing.received_on).first_day, filing=filing)
    FlagReview.objects.bulk_create(
        [review], update_conflicts=True, unique_fields=["account", "quarter"], update_fields=_REOPENED
    )


def _follow_amendment(filing: Filing) -> None:
    """An amendment takes the place of the filing that waits on the queue, even if it has no flag of its own."""
    quarter = Quarter.of(filing.received_on).first_day
    waiting = FlagReview.objects.filter(account=filing.account_id, quarter=quarter, state=FlagReview.State.OPEN)
    waiting.update(filing=filing, is_measured=False)


def measure_new() -> None:
    """Rank the flags that have come in since the last sweep. Call this before showing the queue."""
    _measure_in_chunks(FlagReview.objects.filter(state=FlagReview.State.OPEN, is_measured=False))


def measure_again(accounts: Collection[int]) -> None:
    """Rank these accounts' open flags anew, since their usage or their factors have changed."""
    _measure(FlagReview.objects.filter(account__in=accounts, state=FlagReview.State.OPEN))


def sweep() -> int:
    """Rank new flags, and follow filings that were struck."""
    struck = Strike.objects.filter(table=Filing._meta.label_lower).values("row")
    outdated = Q(is_measured=False) | Q(filing__in=struck, state=FlagReview.State.OPEN)
    _measure_in_chunks(FlagReview.objects.filter(outdated))
    return 0


def _measure_in_chunks(reviews: QuerySet[FlagReview]) -> None:
    pks = list(reviews.order_by().values_list("pk", flat=True))
    for done in range(0, len(pks), _CHUNK):
        _measure(reviews.filter(pk__in=pks[done : done + _CHUNK]))


@transaction.atomic
def _measure(reviews: QuerySet[FlagReview]) -> None:
    # Whoever holds one is measuring or closing it.
    held = reviews.select_for_update(of=("self",), skip_locked=True).select_related("account__tariff")
    found = list(held)
    if not found:
        return
    filings = _recent_filings(found)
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
    FlagReview.objects.bulk_create(moves, update_conflicts=True, unique_fields=["id"], update_fields=_MEASURED)


def _recent_filings(reviews: list[FlagReview]) -> dict[int, list[Filing]]:
    """By account and oldest first: those from each review's quarter on, and the last one before it."""
    earlier = Filing.objects.filter(account=OuterRef("account"), received_on__lt=OuterRef("quarter"))
    chosen = FlagReview.objects.filter(pk__in=[review.pk for review in reviews]).order_by()
    last_before = list(chosen.values_list(Subquery(earlier.reverse().values("pk")[:1]), flat=True))
    since = min(review.quarter for review in reviews)
    later = Q(account__in=[review.account_id for review in reviews], received_on__gte=since)
    recent = Filing.objects.filter(later | Q(pk__in=last_before)).select_related("study")
    filings = defaultdict(list)
    for filing in recent.defer("study__result", "study__rejects").prefetch_related("flags"):
        filings[filing.account_id].append(filing)
    return filings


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
    if seen is not None and (seen != review.fingerprint or not review.is_measured):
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
