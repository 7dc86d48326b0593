"""What `rating` puts into an auditor's pack."""

from collections.abc import Iterator

from django.db.models import QuerySet

from factors.hooks.pack import sheet, struck
from factors.services.packs import Member, Part, Scope
from portal.ui.downloads import csv_bytes
from rating.documents import HEADER, Reading
from rating.models import Dispute, Rate, Statement

_DISPUTE_COLUMNS = "claim, acna, statement, opened, amount, reason, status, closed, credit"


def _rates(scope: Scope) -> Iterator[Member]:
    rates = Rate.on_record.filter(tariff=scope.tariff, effective__lte=scope.days[1])
    yield sheet(
        "rates",
        "element, unit, direction, effective, intrastate, interstate, note, struck by",
        (
            [row.element, row.unit, row.direction, row.effective, row.intrastate, row.interstate, row.note, struck(row)]
            for row in rates
        ),
    )


def _statements_of(scope: Scope) -> QuerySet[Statement]:
    return Statement.objects.filter(account__tariff=scope.tariff, period__range=scope.days)


def _statements(scope: Scope) -> Iterator[Member]:
    statements = _statements_of(scope).select_related("account__carrier", "account__tariff", "trail_entry")
    listed, lines = [], [csv_bytes([HEADER[:-1]])]
    for each in statements.iterator(200):
        reading, acna = Reading(each), each.account.carrier.acna
        yield f"statements/{acna}-{each.number}.pdf", reading.as_pdf()
        listed.append(
            [
                each.number,
                acna,
                each.period,
                each.version,
                each.issued_on,
                each.total,
                each.amount,
                each.trail_entry.hash,
            ]
        )
        # The working is in the PDFs. As a column it would be most of the file.
        lines.append(csv_bytes([row[:-1] for row in list(reading.rows())[1:]], marked=False))
    yield sheet("statements", "statement, acna, first day, version, issued, total, amount, trail hash", listed)
    yield "statement-lines.csv", b"".join(lines)
    rows = []
    for claim in Dispute.objects.filter(statement__in=_statements_of(scope)).select_related(
        "account__carrier", "statement"
    ):
        about = [claim.number, claim.account.carrier.acna, claim.statement.number, claim.opened_on]
        rows.append([*about, claim.amount, claim.reason, claim.state, claim.closed_on, claim.credit])
    yield sheet("disputes", _DISPUTE_COLUMNS, rows)


PARTS = [Part(_rates), Part(_statements, lambda scope: _statements_of(scope).count())]
