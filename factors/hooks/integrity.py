"""For `verify_trail`: the ledger and the filings say what the trail says, and the index follows the ledger."""

from collections.abc import Iterable, Iterator

from django.db.models import Prefetch

from factors.models import Account, LedgerEntry, Span
from factors.queries.standing import ledger_of
from factors.services import ledger
from portal import trail
from portal.models import TrailEntry


def _as_rows(spans: Iterable[Span]) -> set[tuple[object, ...]]:
    return {(span.pk, span.starts_on, span.ends_before, span.pvuc, span.source) for span in spans}


def problems() -> Iterator[str]:
    accounts = Account.on_record.select_related("carrier", "tariff")
    entries = LedgerEntry.on_record.select_related("trail_entry").prefetch_related("filing__files")
    related = (Prefetch("entries", entries, to_attr="entries_on_record"), "entries", "spans")
    for account in accounts.prefetch_related(*related).iterator(chunk_size=100):
        for entry in vars(account)["entries_on_record"]:
            if trail.as_stored(ledger.hashed_facts(entry)) != entry.trail_entry.details:
                yield f"{account}: ledger entry {entry.pk} differs from trail entry {entry.trail_entry.position}."
        if _as_rows(ledger.spans(ledger_of(account).steps())) != _as_rows(account.spans.all()):
            yield f"{account}: the index of factors in force differs from the ledger."
    on_trail = TrailEntry.objects.filter(action__in=ledger.ACTIONS.values()).select_related("chain__carrier")
    for orphan in on_trail.exclude(pk__in=LedgerEntry.on_record.values("trail_entry")):
        yield f"{orphan} ({orphan.action}) is missing from the ledger."
