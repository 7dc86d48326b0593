"""Disputes: the list, each one's page, and the forms by which each side acts."""

from dataclasses import dataclass
from decimal import Decimal

import django_filters
import django_tables2 as tables
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from factors.services.timers import catch_up
from factors.views.columns import AccountFilters, carrier_column, state_column
from portal.access import Request, Who, allow, require_filer
from portal.formats import dollars
from portal.ui.forms import form_page, posted
from portal.ui.lists import CODE, DayColumn, MoneyColumn, render_list
from portal.views.threads import thread_page
from rating.documents import Entry
from rating.forms import AnswerForm, DisputeForm, ReasonForm
from rating.models import Dispute, Draft
from rating.queries import disputes as queries
from rating.queries.headings import heading_of
from rating.rules.disputes import check_amount
from rating.services import disputes
from rating.views.statements import statement_for


def _visible(request: Request) -> QuerySet[Dispute]:
    return Dispute.objects.visible_to(request.user).select_related("account__carrier", "account__tariff")


def _dispute_for(request: Request, pk: int) -> Dispute:
    return get_object_or_404(_visible(request).select_related("statement", "thread"), pk=pk)


class _Filters(AccountFilters):
    account_path = "account__"
    status = django_filters.ChoiceFilter("state", label="Status", choices=Dispute.State.choices, empty_label="Any")


class _Table(tables.Table):
    number = tables.Column("Claim", linkify=True, order_by="id", attrs=CODE)
    carrier = carrier_column("account__")
    us_state = state_column("account__")
    state = tables.TemplateColumn(template_name="rating/disputes/status.html", verbose_name="Status")
    reason = tables.Column()
    amount = MoneyColumn("Disputed")
    credit = MoneyColumn("Credited")
    answer_due = DayColumn("Answer due")

    class Meta:
        order_by = "-number"
        empty_text = "No dispute matches. A carrier opens one from the statement's page."

    def value_state(self, record: Dispute) -> str:
        return record.get_state_display() + (", overdue" if record.overdue else "")


@allow(Who.SIGNED_IN)
def dispute_list(request: Request) -> HttpResponseBase:
    filters = _Filters(request.GET, _visible(request))
    return render_list(request, "rating/disputes/list.html", _Table, filters, export_as="disputes")


@allow(Who.CARRIERS)
def open_dispute(request: Request, pk: int) -> HttpResponse:
    statement = statement_for(request, pk)
    require_filer(request.user, statement.account.carrier_id)
    form = posted(DisputeForm, request, lines=queries.added_lines(statement))
    if form.is_valid():
        with form.showing_refusals():
            files = form.cleaned_data.pop("attachments")
            dispute = disputes.open_dispute(
                statement, files=files, by=request.user, at=request.arrived, **form.cleaned_data
            )
            messages.success(request, f"Your dispute is received. Its claim number is {dispute.number}.")
            return redirect(dispute)
    page = {
        "form": form,
        "about": statement,
        "refusal": disputes.why_not_disputable(statement, request.arrived),
        "most": queries.left_to_dispute(statement),
        "deadline": statement.account.tariff.book.deadline(heading_of(statement).dispute_by),
    }
    return render(request, "rating/disputes/open.html", page)


@allow(Who.SIGNED_IN)
def dispute(request: Request, pk: int) -> HttpResponse:
    dispute = _dispute_for(request, pk)
    catch_up(dispute.account)
    lines = queries.added_lines(dispute.statement)
    latest = queries.latest_bill(dispute.statement)
    return thread_page(
        request,
        dispute,
        "rating/disputes/dispute.html",
        dispute.account.tariff.terms.zone,
        dispute=dispute,
        entries=[Entry(lines[position], []) for position in dispute.lines],
        credited_in=queries.statement_crediting(dispute),
        draft=latest if isinstance(latest, Draft) and request.user.is_staff else None,
        adjustments=dispute.account.statements.filter(
            period=dispute.statement.period, version__gt=dispute.statement.version
        ).defer("content"),
    )


@dataclass(frozen=True)
class _Preview:
    answer: str
    credit: Decimal | None
    total: Decimal
    """What the period comes to before the answer."""
    correction: queries.Correction | None

    @property
    def new_total(self) -> Decimal:
        return self.total - (self.credit or 0)

    @property
    def token(self) -> str:
        return f"{self.answer} {self.credit} {self.total}"


def _preview(dispute: Dispute, answer: str, credit: Decimal | None) -> _Preview:
    disputes.require_open(dispute)
    if answer == "correction":
        disputes.require_correction(dispute)
    elif answer == "credit":
        check_amount(credit or Decimal(0), most=dispute.amount, of="the amount disputed", field="credit")
    statement = dispute.statement
    return _Preview(answer, credit, queries.latest_bill(statement).total, queries.correction_since(statement))


@allow(Who.STAFF)
def answer(request: Request, pk: int) -> HttpResponse:
    dispute = _dispute_for(request, pk)
    if not dispute.is_open:
        messages.info(request, f"{dispute} is {dispute.state} already.")
        return redirect(dispute)
    form, preview = posted(AnswerForm, request), None
    if form.is_valid():
        with form.showing_refusals():
            preview = _preview(dispute, form.cleaned_data["answer"], form.cleaned_data["credit"])
            if preview.token == request.POST.get("previewed"):
                _give(dispute, preview, form.cleaned_data["text"], request)
                return redirect(dispute)
    page = {
        "form": form,
        "about": dispute,
        "preview": preview,
        "title": "Answer the dispute",
        "button": "Send the answer",
    }
    return render(request, "rating/disputes/answer.html", page)


def _give(dispute: Dispute, preview: _Preview, text: str, request: Request) -> None:
    if preview.credit:
        disputes.grant_credit(dispute, credit=preview.credit, text=text, by=request.user)
    elif preview.answer == "correction":
        disputes.answer_by_correction(dispute, text=text, by=request.user)
    else:
        disputes.deny(dispute, text=text, by=request.user)
    messages.success(request, "The answer is sent.")


@allow(Who.CARRIERS)
def withdraw(request: Request, pk: int) -> HttpResponse:
    dispute = _dispute_for(request, pk)
    require_filer(request.user, dispute.account.carrier_id)
    form = posted(ReasonForm, request)
    if form.is_valid():
        with form.showing_refusals():
            disputes.withdraw(dispute, by=request.user, **form.cleaned_data)
            return redirect(dispute)
    intro = "This closes it with no answer. You can open another while there is time to dispute the statement."
    return form_page(request, form, "Withdraw the dispute", button="Withdraw it", about=dispute, intro=intro)


@allow(Who.STAFF)
def reopen(request: Request, pk: int) -> HttpResponse:
    dispute = _dispute_for(request, pk)
    form = posted(ReasonForm, request)
    if form.is_valid():
        with form.showing_refusals():
            disputes.reopen(dispute, by=request.user, **form.cleaned_data)
            return redirect(dispute)
    intro = "For an answer given by mistake. The carrier is told, and the dispute waits for a new answer."
    if dispute.credit:
        intro += f" The credit of {dollars(dispute.credit)} is taken back: by a draft adjustment, if it was issued."
    return form_page(request, form, "Take the answer back", button="Reopen the dispute", about=dispute, intro=intro)
