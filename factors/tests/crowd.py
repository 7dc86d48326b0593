"""Many accounts at once, copied from one that the services made, for tests and benchmarks of scale."""

import itertools
import string
import uuid

from factors.models import Account, Filing, LedgerEntry, Span, Timer
from portal.models import Carrier


def copy(row, **changes):
    values = {
        field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields if not field.primary_key
    }
    return type(row)(**{**values, **changes})


def clone_accounts(model, how_many):
    """Each clone has its own carrier, and the model account's filings, ledger and timers."""
    taken = set(Carrier.objects.values_list("acna", flat=True))
    acnas = (acna for acna in map("".join, itertools.product(string.ascii_uppercase, repeat=3)) if acna not in taken)
    carriers = Carrier.objects.bulk_create(
        Carrier(acna=acna, name=f"Carrier {acna}") for acna in itertools.islice(acnas, how_many)
    )
    accounts = Account.objects.bulk_create(copy(model, carrier_id=carrier.pk) for carrier in carriers)
    for timer in model.timers.all():
        Timer.objects.bulk_create(copy(timer, account_id=account.pk) for account in accounts)
    spans = {span.pk: span for span in Span.objects.filter(account=model)}
    for entry in LedgerEntry.objects.filter(account=model):
        filings = [None] * how_many
        if entry.filing:
            made = Filing.objects.bulk_create(copy(entry.filing, account_id=a.pk, key=uuid.uuid4()) for a in accounts)
            filings = [filing.pk for filing in made]
        entries = LedgerEntry.objects.bulk_create(
            copy(entry, account_id=account.pk, filing_id=pk) for account, pk in zip(accounts, filings, strict=True)
        )
        if span := spans.get(entry.pk):
            Span.objects.bulk_create(copy(span, entry_id=new.pk, account_id=new.account_id) for new in entries)
    return accounts
