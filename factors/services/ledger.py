"""The one way onto the ledger. Callers hold the account's lock."""

from datetime import UTC, date, datetime
from decimal import Decimal

from factors.models import Account, Filing, LedgerEntry, Span
from factors.rules.dates import effective_date
from factors.rules.ledger import Ledger
from factors.rules.rulebook import Window
from factors.signals import billing_changed
from portal import trail
from portal.models import User

ACTIONS = {
    "filing": "filing received",
    "agreed": "factor agreed",
    "audit": "factor audited",
    "zeroed": "factor zeroed",
    "lapse": "factor lapsed",
}


def read(account: Account) -> Ledger[LedgerEntry]:
    return Ledger(account.entries.all())


def append(
    account: Account,
    kind: str,
    *,
    at: datetime,
    why: str,
    by: User | None,
    pvuc: Decimal = Decimal(0),
    pvuc3: Decimal | None = None,
    window: Window | None = None,
    filing: Filing | None = None,
    link: str = "",
) -> LedgerEntry:
    """Record an event that happened `at`. `window` is the one that a filing came in, or that a lapse missed."""
    day = account.tariff.book.day_of(at)
    entry = LedgerEntry(account=account, kind=kind, pvuc=pvuc, pvuc3=pvuc3, why=why, link=link, filing=filing)
    entry.happened_at, entry.happened_on = at, day
    entry.effective_on = effective_date(day, account.bill_day, window)
    if window and kind == LedgerEntry.Kind.LAPSE:
        entry.missed_opens, entry.missed_closes = window.opens, window.closes
    entry.trail_entry = trail.record(ACTIONS[kind], account, carrier=account.carrier, by=by, **vouched_for(entry))
    entry.save()
    if changed := _index(account):
        billing_changed.send(LedgerEntry, tariff=account.tariff, account=account, starts_on=changed)
    return entry


def vouched_for(entry: LedgerEntry) -> dict[str, object]:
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
        facts["attested by"] = filing.attested_by
        facts["evidence"] = sorted(f"{upload.sha256} {upload.name}" for upload in filing.files.all())
    return facts


def spans(ledger: Ledger[LedgerEntry]) -> dict[int, tuple[date, date]]:
    """By entry, the first day in force and the first day no longer."""
    steps = ledger.steps()
    ends = [*(entry.effective_on for entry in steps[1:]), date.max]
    return {entry.pk: (entry.effective_on, end) for entry, end in zip(steps, ends, strict=False)}


def _index(account: Account) -> date | None:
    """Returns the first day whose factor now comes from another entry."""
    wanted = spans(Ledger(LedgerEntry.objects.filter(account=account)))
    stored = {pk: (start, end) for pk, start, end in account.spans.values_list("pk", "starts_on", "ends_before")}
    if stale := [pk for pk, days in stored.items() if wanted.get(pk) != days]:
        Span.objects.filter(pk__in=stale).delete()
    Span.objects.bulk_create(
        Span(entry_id=pk, account=account, starts_on=days[0], ends_before=days[1])
        for pk, days in wanted.items()
        if stored.get(pk) != days
    )
    starts = {pk: days[0] for pk, days in (stored | wanted).items()}
    return min((starts[pk] for pk in stored.keys() ^ wanted.keys()), default=None)
