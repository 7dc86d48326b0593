"""The one way onto the ledger. Callers hold the account's lock."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from django.db.models import Q

from factors.models import Account, Filing, LedgerEntry, Span
from factors.queries.standing import ledger_of
from factors.rules.dates import effective_date
from factors.rules.ledger import Factor, Ledger
from factors.rules.rulebook import Window
from factors.services.signals import billing_changed
from portal import trail
from portal.integrity.bulk import insert_all
from portal.models import Correction, User
from portal.models.corrections import AS_RECORDED
from portal.services.corrections import strike

ACTIONS = {
    "filing": "filing received",
    "agreed": "factor agreed",
    "audit": "factor audited",
    "zeroed": "factor zeroed",
    "lapse": "factor lapsed",
}


def entry(
    account: Account,
    kind: str,
    *,
    at: datetime,
    why: str,
    pvuc: Decimal = Decimal(0),
    pvuc3: Decimal | None = None,
    window: Window | None = None,
    filing: Filing | None = None,
    link: str = "",
) -> LedgerEntry:
    """Build an unsaved entry for an event that happened `at`.

    `window` is the one that a filing came in, or that a lapse missed.
    """
    day = account.tariff.book.day_of(at)
    new = LedgerEntry(
        account=account,
        kind=kind,
        happened_at=at,
        happened_on=day,
        effective_on=effective_date(day, account.bill_day, window),
        pvuc=pvuc,
        pvuc3=pvuc3,
        why=why,
        link=link,
        filing=filing,
    )
    if window and kind == LedgerEntry.Kind.LAPSE:
        new.missed_opens = window.opens
        new.missed_closes = window.closes
    return new


def append(
    account: Account,
    kind: str,
    *,
    by: User | None,
    at: datetime,
    why: str,
    pvuc: Decimal = Decimal(0),
    pvuc3: Decimal | None = None,
    window: Window | None = None,
    filing: Filing | None = None,
    link: str = "",
    before: Ledger[LedgerEntry] | None = None,
    place: int | None = None,
) -> LedgerEntry:
    """Record an event on the ledger and the trail, and tell billing if it changes the factor of any day.

    The event is given as to `entry`. `before` is the ledger, if it has been read under this lock.
    """
    before = before or ledger_of(account)
    new = entry(account, kind, at=at, why=why, pvuc=pvuc, pvuc3=pvuc3, window=window, filing=filing, link=link)
    new.place = place
    new.trail_entry = trail.record(ACTIONS[kind], account, carrier=account.carrier, by=by, **hashed_facts(new))
    new.save()
    after = ledger_of(account) if place else Ledger([*before.entries, new])
    if first_changed_day := _update_spans(before, after):
        billing_changed.send(LedgerEntry, tariff=account.tariff, account=account, starts_on=first_changed_day)
    return new


def append_all(entries: Sequence[LedgerEntry]) -> None:
    """As `append`, for one unsaved entry of each of many accounts, made by the portal itself."""
    earlier = defaultdict(list)
    for old in LedgerEntry.objects.filter(account__in=[new.account_id for new in entries]):
        earlier[old.account_id].append(old)
    _save_all(entries)
    changes = {}
    for new in entries:
        own = earlier[new.account_id]
        if change := _span_change(Ledger(own), Ledger([*own, new])):
            changes[new.account] = change
    _store_spans(list(changes.values()))
    for account, change in changes.items():
        billing_changed.send(LedgerEntry, tariff=account.tariff, account=account, starts_on=change.first_day)


def begin(entries: Sequence[LedgerEntry]) -> None:
    """Save the first entries of new accounts, all at once. Each account's entries must be next to each other."""
    _save_all(entries)
    _index(entries)


def _save_all(entries: Sequence[LedgerEntry]) -> None:
    notes = [trail.Note(ACTIONS[new.kind], new.account, new.account.carrier, hashed_facts(new)) for new in entries]
    for new, trail_entry in zip(entries, trail.record_all(notes, by=None), strict=True):
        new.trail_entry = trail_entry
    insert_all(entries)


def _index(entries: Iterable[LedgerEntry]) -> None:
    """Write the spans of accounts that have none, from their whole ledgers, one account after another."""
    new_spans = []
    for _, of_one_account in groupby(entries, lambda new: new.account_id):
        new_spans += spans(Ledger(of_one_account).steps())
    insert_all(new_spans)


def standing_entry(original: LedgerEntry) -> LedgerEntry:
    """The entry that stands for the same event: itself, or the one that a corrected bill day entered for it."""
    return LedgerEntry.objects.get(Q(pk=original.pk) | Q(redates=original))


def in_place_of(old: LedgerEntry) -> LedgerEntry:
    """An unsaved copy of an entry, for `amend`. It keeps the old one's place among events of the same moment."""
    same = ("account", "kind", "happened_at", "happened_on", "effective_on", "pvuc", "pvuc3", "why", "link")
    fields = {name: getattr(old, name) for name in (*same, "missed_opens", "missed_closes")}
    return LedgerEntry(**fields, place=old.place or old.pk)


def amend(
    account: Account, correction: Correction, *, struck: Sequence[LedgerEntry] = (), added: Sequence[LedgerEntry] = ()
) -> None:
    """Strike some entries and add others, and tell billing if that changes the factor of any day."""
    before = ledger_of(account)
    strike(struck, correction)
    for new in added:
        new.added_by = correction
        facts = hashed_facts(new)
        new.trail_entry = trail.record(ACTIONS[new.kind], account, carrier=account.carrier, by=correction.by, **facts)
        new.save()
    if first_changed_day := _update_spans(before, ledger_of(account)):
        billing_changed.send(LedgerEntry, tariff=account.tariff, account=account, starts_on=first_changed_day)


def strike_all(entries: Sequence[LedgerEntry], correction: Correction) -> None:
    """Strike entries of many accounts, in a fixed number of queries. The caller tells billing, once for all."""
    strike(entries, correction)
    accounts = {entry.account_id for entry in entries}
    Span.objects.filter(account__in=accounts).delete()
    _index(LedgerEntry.objects.filter(account__in=accounts).order_by("account", AS_RECORDED))


def hashed_facts(entry: LedgerEntry) -> dict[str, object]:
    """What the trail's hash covers, so that a change to the entry or its filing shows."""
    facts: dict[str, object] = {
        "account": entry.account_id,
        "kind": entry.kind,
        "happened": entry.happened_at.astimezone(UTC),
        "effective": entry.effective_on,
        "pvuc": entry.pvuc,
        "pvuc3": entry.pvuc3,
        "why": entry.why,
    }
    if missed := entry.missed:
        facts["missed"] = [missed.opens, missed.closes]
    if filing := entry.filing:
        facts["filing"] = [filing.number, filing.pvuc, filing.pvuc3, filing.basis, filing.received_on, filing.note]
        if filing.piu is not None:
            facts["piu"] = [filing.piu, filing.piu_effective_on]
        facts["attested by"] = filing.attested_by
        facts["evidence"] = sorted(f"{upload.sha256} {upload.name}" for upload in filing.evidence)
    return facts


def spans(steps: Sequence[LedgerEntry]) -> list[Span]:
    """Build the unsaved index rows for a ledger's steps. Each ends where the next begins."""
    ends = [*(step.effective_on for step in steps[1:]), date.max]
    return [
        Span(
            entry_id=step.pk,
            account_id=step.account_id,
            starts_on=step.effective_on,
            ends_before=end,
            pvuc=step.pvuc,
            source=Factor(step).source,
        )
        for step, end in zip(steps, ends, strict=False)
    ]


def _update_spans(before: Ledger[LedgerEntry], after: Ledger[LedgerEntry]) -> date | None:
    """Bring the index up to date, and return the first day whose factor now comes from another entry."""
    change = _span_change(before, after)
    if change is None:
        return None
    _store_spans([change])
    return change.first_day


class _SpanChange(NamedTuple):
    first_day: date
    dropped: list[int]
    written: list[Span]


def _span_change(before: Ledger[LedgerEntry], after: Ledger[LedgerEntry]) -> _SpanChange | None:
    old, wanted = before.steps(), after.steps()
    same = 0
    while same < min(len(old), len(wanted)) and old[same] == wanted[same]:
        same += 1
    if same == len(old) == len(wanted):
        return None
    return _SpanChange(
        first_day=min(step.effective_on for step in (*old[same:], *wanted[same:])),
        dropped=[step.pk for step in old[same:] if step not in wanted[same:]],
        # The last span that stays now ends elsewhere.
        written=spans(wanted[max(same - 1, 0) :]),
    )


def _store_spans(changes: Sequence[_SpanChange]) -> None:
    if dropped := [pk for change in changes for pk in change.dropped]:
        Span.objects.filter(pk__in=dropped).delete()
    written = [span for change in changes for span in change.written]
    Span.objects.bulk_create(written, update_conflicts=True, unique_fields=["entry"], update_fields=["ends_before"])
