"""Filings on record: the list, and each one's receipt."""

import django_tables2 as tables
from django.db.models import QuerySet
from django.http import FileResponse, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from factors.documents import receipts
from factors.models import Filing
from factors.queries.standing import Standing
from factors.views.columns import AccountFilters, carrier_column, state_column
from portal.access import Request, Who, allow
from portal.models import Correction
from portal.ui.lists import CODE, NUMBER, DayColumn, PercentColumn, render_list
from portal.ui.pdf import pdf_response


def _visible(request: Request) -> QuerySet[Filing]:
    filings = Filing.on_record.visible_to(request.user)
    return filings.select_related("account__carrier", "account__tariff").prefetch_related("flags")


class _Table(tables.Table):
    number = tables.Column("Receipt", linkify=True, order_by="id", attrs=CODE)
    carrier = carrier_column("account__")
    state = state_column("account__")
    received_on = DayColumn("Received", order_by="received_at")
    version = tables.Column(attrs=NUMBER)
    pvuc = PercentColumn("Factor")
    pvuc3 = PercentColumn("PVUC3")
    entered_by_staff = tables.BooleanColumn(verbose_name="Entered by", yesno="Staff,Carrier")
    effective_on = DayColumn("Takes effect", default="Held")
    struck_by_id = tables.Column("Struck by", default="")

    class Meta:
        row_attrs = {"class": lambda record: "struck" if record.struck_by_id else None}
        order_by = "-received_on"
        empty_text = "No filing matches. A filing appears here as soon as it is submitted."

    def render_struck_by_id(self, value: int) -> str:
        return Correction(pk=value).number


class _StaffTable(_Table):
    flag = tables.Column("Flag", orderable=False)

    class Meta(_Table.Meta):
        pass


class _Filters(AccountFilters):
    account_path = "account__"


@allow(Who.SIGNED_IN)
def filing_list(request: Request) -> HttpResponseBase:
    table = _StaffTable if request.user.is_staff else _Table
    filters = _Filters(request.GET, _visible(request))
    return render_list(request, "factors/filings/filings.html", table, filters, export_as="filings")


def _status(filing: Filing, standing: Standing) -> str:
    statuses = standing.ledger.statuses(standing.today)
    return next((status for entry, status in statuses if filing.entry.pk in (entry.pk, entry.redates_id)), "struck")


@allow(Who.SIGNED_IN)
def filing(request: Request, pk: int) -> HttpResponse:
    filing = get_object_or_404(_visible(request), pk=pk)
    standing = Standing(filing.account)
    page = {
        "filing": filing,
        "facts": receipts.facts(filing),
        "standing": standing,
        "flag_review": filing.account.flag_reviews.filter(quarter=(filing.covers + 1).first_day).first(),
        "status": _status(filing, standing),
        "since_issue": receipts.since_issue(filing),
        "may_amend": standing.has_filed_in_window
        and not filing.struck_by_id
        and request.user.files_for(filing.account.carrier_id),
    }
    return render(request, "factors/filings/filing.html", page)


@allow(Who.SIGNED_IN)
def receipt_pdf(request: Request, pk: int) -> FileResponse:
    filing = get_object_or_404(_visible(request), pk=pk)
    return pdf_response(f"receipt-{filing.number}.pdf", receipts.as_pdf(filing))
