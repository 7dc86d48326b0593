import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render

from factors.views.columns import AccountFilters, carrier_column, state_column
from portal.access import Request, Who, allow
from portal.ui.downloads import csv_response, xlsx_response
from portal.ui.lists import CODE, DayColumn, MoneyColumn, render_list
from portal.ui.pdf import pdf_response
from rating.documents import Reading
from rating.models import Statement


def _visible(request: Request) -> QuerySet[Statement]:
    return Statement.objects.visible_to(request.user).select_related("account__carrier", "account__tariff")


class BillFilters(AccountFilters):
    account_path = "account__"
    kind = django_filters.ChoiceFilter(
        label="Kind",
        choices=[("statement", "Statement"), ("adjustment", "Adjustment")],
        method="_by_kind",
        empty_label="Any",
    )

    def _by_kind(self, bills: QuerySet[Statement], name: str, kind: str) -> QuerySet[Statement]:
        return bills.filter(version=1) if kind == "statement" else bills.filter(version__gt=1)


class _Table(tables.Table):
    number = tables.Column("Number", linkify=True, order_by="id", attrs=CODE)
    kind = tables.Column(order_by="version")
    carrier = carrier_column("account__")
    state = state_column("account__")
    period = DayColumn("Period from")
    issued_on = DayColumn("Issued")
    amount = MoneyColumn()

    class Meta:
        order_by = "-period"
        empty_text = "No statement matches. One appears here when the Company has rated a period's usage and issued it."


def statement_for(request: Request, pk: int) -> Statement:
    return get_object_or_404(_visible(request), pk=pk)


@allow(Who.SIGNED_IN)
def statement_list(request: Request) -> HttpResponseBase:
    filters = BillFilters(request.GET, _visible(request).defer("content"))
    return render_list(request, "rating/statements/statements.html", _Table, filters, export_as="statements")


@allow(Who.SIGNED_IN)
def statement(request: Request, pk: int) -> HttpResponse:
    bill = statement_for(request, pk)
    page = {
        "bill": bill,
        "reading": Reading(bill),
        "disputes": bill.account.disputes.filter(statement__period=bill.period),
        "has_calls": bill.batches.filter(calls__isnull=False).exists(),
        "may_dispute": request.user.files_for(bill.account.carrier_id) and bill.amount > 0,
    }
    return render(request, "rating/statements/bill.html", page)


@allow(Who.SIGNED_IN)
def download(request: Request, pk: int, kind: str) -> HttpResponseBase:
    bill = statement_for(request, pk)
    reading, name = Reading(bill), f"{bill.number}.{kind}"
    match kind:
        case "pdf":
            return pdf_response(name, reading.as_pdf())
        case "xlsx":
            return xlsx_response(name, reading.rows())
        case "csv":
            return csv_response(name, reading.rows())
    raise Http404
