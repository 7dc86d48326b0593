"""What `factors` puts into an auditor's pack."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from django.db.models import Q, QuerySet
from django.template.loader import render_to_string

from factors.documents import receipts
from factors.models import Account, Contract, Filing, LedgerEntry, Piu, Pvut, Waiver
from factors.queries.pius import filed_pius
from factors.rules.ledger import Ledger
from factors.services import tariffs
from factors.services.packs import Member, Part, Scope
from portal import clock
from portal.models import Company, Correction, Strikable, Touch
from portal.models.corrections import AS_RECORDED
from portal.ui.downloads import csv_bytes

_WAIVER_COLUMNS = ("account__carrier__acna", "granted_on", "ends_on", "reason", "granted_by__email")


def sheet(name: str, heading: str, rows: Iterable[Iterable[object]]) -> Member:
    """A CSV file. `heading` has commas between its columns."""
    return f"{name}.csv", csv_bytes([heading.split(", "), *rows])


def struck(row: Strikable) -> str:
    """The number of the correction that struck a row, if one did."""
    return Correction(pk=row.struck_by_id).number if row.struck_by_id else ""


def _rules(scope: Scope) -> Iterator[Member]:
    tariff, last_day = scope.tariff, scope.days[1]
    about = {"scope": scope, "company": Company.current(), "now": clock.now(), "zone": tariff.terms.zone}
    yield "README.txt", render_to_string("factors/packs/readme.txt", about).encode()
    yield "revisions.yaml", tariffs.export(tariff).encode()
    pvuts = Pvut.on_record.filter(tariff=tariff, starts_on__lte=last_day).select_related("account__carrier", "set_by")
    yield sheet(
        "pvut",
        "acna, starts, pvut, basis, set by, struck by",
        (
            [
                row.account.carrier.acna if row.account else "",
                row.starts_on,
                row.value,
                row.reason,
                row.set_by.email,
                struck(row),
            ]
            for row in pvuts
        ),
    )
    begun = Q(account__tariff=tariff, starts_on__lte=last_day)
    pius = Piu.on_record.filter(begun).select_related("account__carrier")
    rows = [[row.account.carrier.acna, row.starts_on, row.value, row.reason, struck(row)] for row in pius]
    filings = Filing.on_record.filter(account__tariff=tariff).select_related("account__carrier")
    for filing, value, starts_on in filed_pius(filings):
        if starts_on <= last_day:
            rows.append([filing.account.carrier.acna, starts_on, value, f"Filing {filing.number}", struck(filing)])
    yield sheet("piu", "acna, starts, piu, basis, struck by", rows)
    contracts = Contract.on_record.filter(begun).select_related("account__carrier")
    yield sheet(
        "contracts",
        "acna, starts, ends, pvu, reference, struck by",
        (
            [row.account.carrier.acna, row.starts_on, row.ends_on, row.value, row.reference, struck(row)]
            for row in contracts
        ),
    )
    yield sheet("ledger", "acna, kind, happened, takes effect, pvuc, pvuc3, why, struck by, status", _ledger(scope))
    waivers = Waiver.objects.filter(account__tariff=tariff, granted_on__range=scope.days)
    yield sheet("waivers", "acna, granted, ends, reason, granted by", waivers.values_list(*_WAIVER_COLUMNS))


def _ledger(scope: Scope) -> Iterator[list[object]]:
    """Each event up to the year's end, with its status on that day: a void lapse or a held filing never counted."""
    last_day = scope.days[1]
    entries = LedgerEntry.on_record.filter(account__tariff=scope.tariff).select_related("account__carrier")
    in_order = entries.order_by("account_id", AS_RECORDED).iterator(500)
    for _, of_account in groupby(in_order, key=lambda row: row.account_id):
        rows = list(of_account)
        statuses = dict(Ledger(row for row in rows if not row.struck_by_id).statuses(last_day))
        for row in rows:
            if row.happened_on <= last_day:
                stated = [row.kind, row.happened_on, row.effective_on, row.pvuc, row.pvuc3, row.why]
                yield [row.account.carrier.acna, *stated, struck(row), statuses.get(row, "struck")]


def _filings_of(scope: Scope) -> QuerySet[Filing]:
    return Filing.on_record.filter(account__tariff=scope.tariff, received_on__range=scope.days)


def _filings(scope: Scope) -> Iterator[Member]:
    filings = _filings_of(scope).select_related("account__carrier", "account__tariff", "revision", "entry__trail_entry")
    rows = []
    for filing in filings.prefetch_related("files", "flags").iterator(200):
        acna = filing.account.carrier.acna
        yield f"filings/{acna}-{filing.number}.pdf", receipts.as_pdf(filing)
        stated = [filing.pvuc, filing.pvuc3, filing.basis, filing.attested_by]
        evidence = "; ".join(f"{upload.name} {upload.sha256}" for upload in filing.evidence)
        when = [filing.received_on, filing.route, filing.version, filing.effective_on]
        entered_by = "staff" if filing.entered_by_staff else "carrier"
        rows.append([filing.number, acna, *when, *stated, evidence, filing.flag, struck(filing), entered_by])
    heading = "receipt, acna, received, route, version, takes effect, pvuc, pvuc3, basis, attested by"
    heading += ", evidence, flags, struck by, entered by"
    yield sheet("filings", heading, rows)


def _corrections(scope: Scope) -> Iterator[Member]:
    """Those made in the year, and later ones that reach back into it."""
    accounts = Account.on_record.filter(tariff=scope.tariff)
    touches = Touch.objects.filter(
        Q(account_id__in=accounts.values("pk")) | Q(account_id=None, carrier__in=accounts.values("carrier"))
    )
    under_tariff = Q(pk__in=touches.values("correction")) | Q(link__startswith=scope.tariff.get_absolute_url())
    book, (first_day, last_day) = scope.tariff.book, scope.days
    rows = []
    for each in Correction.objects.filter(under_tariff, at__gte=book.start_of(first_day)).select_related("by"):
        made_on = book.day_of(each.at)
        if min(made_on, each.first_day or made_on) <= last_day:
            about = [each.number, made_on, each.by.email, each.title, each.subject, each.first_day, each.reason]
            rows += [[*about, change.label, change.old, change.new] for change in each.changes]
    yield sheet("corrections", "correction, made, by, what, of, first day touched, reason, value, old, new", rows)


PARTS = [Part(_rules), Part(_filings, lambda scope: _filings_of(scope).count()), Part(_corrections)]
