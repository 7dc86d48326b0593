"""Carriers, and opening and closing their accounts."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django_filters.filterset import FilterSet

from factors.hooks.search import carriers_matching
from factors.queries import board
from factors.services import accounts, enrolment
from factors.services.importers import CarrierFile, HistoryFile, HistoryFileWithPiu, read_piu
from factors.views.lookup import account_for
from portal.access import Request, Who, allow
from portal.deadlines import LAST_DAY
from portal.models import Carrier, Correction
from portal.services import carriers, people
from portal.ui.correcting import struck_page
from portal.ui.forms import CellField, DayField, Form, form_page, posted
from portal.ui.lists import render_list
from portal.views.imports import upload_page
from portal.views.people import say_invited


def _carrier_for(request: Request, pk: int) -> Carrier:
    return get_object_or_404(Carrier.objects.filter(request.user.scope("id")).prefetch_related("codes"), pk=pk)


class _Filters(FilterSet):
    q = django_filters.CharFilter(label="Name, ACNA, CIC or OCN", method="_search")

    def _search(self, carriers: QuerySet[Carrier], name: str, text: str) -> QuerySet[Carrier]:
        return carriers.filter(carriers_matching(text))


class _Table(tables.Table):
    acna = tables.Column("ACNA")
    name = tables.Column(linkify=True)
    states = tables.Column(empty_values=(), orderable=False)
    cics = tables.Column("CICs", orderable=False)
    ocns = tables.Column("OCNs", orderable=False)

    class Meta:
        order_by = "name"
        empty_text = "No carrier matches. An admin adds carriers by form or file."

    def render_states(self, record: Carrier) -> str:
        return " ".join(sorted(account.tariff.state for account in record.accounts.all()))

    def render_cics(self, value: list[str]) -> str:
        return " ".join(value)

    render_ocns = render_cics


@allow(Who.SIGNED_IN)
def carrier_list(request: Request) -> HttpResponseBase:
    user = request.user
    if len(user.carrier_roles) == 1:
        return redirect("carrier", *user.carrier_roles)
    carriers = Carrier.objects.filter(user.scope("id")).prefetch_related("codes", "accounts__tariff")
    return render_list(
        request, "factors/carriers/carriers.html", _Table, _Filters(request.GET, carriers), export_as="carriers"
    )


@allow(Who.SIGNED_IN)
def carrier(request: Request, pk: int) -> HttpResponse:
    carrier = get_object_or_404(Carrier.on_record.filter(request.user.scope("id")), pk=pk)
    if carrier.struck_by:
        return struck_page(request, carrier, carrier.struck_by)
    page = {
        "corrections": Correction.objects.of_carrier(pk).latest_few(),
        "carrier": carrier,
        "accounts": board.with_factor(carrier.accounts.select_related("tariff")).order_by("tariff__state"),
        "members": sorted(carrier.memberships.select_related("user"), key=lambda member: member.shown_name),
        "manages": request.user.manages(pk),
    }
    return render(request, "factors/carriers/carrier.html", page)


class _CarrierForm(Form):
    name = forms.CharField(label="Name", max_length=120)
    cics = CellField(
        carriers.read_cics,
        label="Carrier Identification Codes (optional)",
        required=False,
        short=False,
        help_text="CICs of 4 digits, separated by spaces.",
    )
    ocns = CellField(
        carriers.read_ocns,
        label="Operating Company Numbers (optional)",
        required=False,
        short=False,
        help_text="OCNs of 4 letters or digits.",
    )


class _EditCarrierForm(_CarrierForm):
    quota_mb = forms.IntegerField(
        label="Storage for its files, in MB (optional)",
        required=False,
        min_value=1,
        max_value=10**8,
        help_text="Blank takes the installation's default.",
    )


class _AccountForm(Form):
    tariff = forms.ModelChoiceField(
        board.tariffs(), label="Tariff", empty_label=None, help_text="If the list is empty, add a tariff first."
    )
    since = DayField(label="In service since")
    bill_day = forms.IntegerField(
        label="Bill day", initial=1, help_text="From 1 to 28. It can be corrected until the first statement."
    )
    ban = forms.CharField(label="Billing account number (optional)", max_length=30, required=False)
    piu = CellField(read_piu, label="Percent Interstate Usage (optional)", required=False)


class _NewCarrierForm(_AccountForm, _CarrierForm):
    acna = CellField(carriers.read_acna, label="ACNA", help_text="Its Access Customer Name Abbreviation: 3 letters.")
    contact_email = forms.EmailField(
        label="Contact's e-mail address (optional)",
        max_length=254,
        required=False,
        help_text="This person is invited as its lead user.",
    )
    field_order = ["acna"]


@allow(Who.ADMINS)
def add_carrier(request: Request) -> HttpResponse:
    form = posted(_NewCarrierForm, request)
    if form.is_valid():
        with form.showing_refusals():
            entry = enrolment.Entry(**form.cleaned_data)
            added = enrolment.open_account(entry, by=request.user).carrier
            messages.success(request, f"{added} is added.")
            for member in added.memberships.filter(user__email=entry.contact_email.lower()):
                people.invite(member.user, by=request.user, carrier=added)
                say_invited(request, member.user)
            return redirect(added)
    return form_page(
        request,
        form,
        "Add a carrier",
        button="Add carrier",
        intro="With its first account. Add other states afterwards.",
    )


@allow(Who.ADMINS)
def edit_carrier(request: Request, pk: int) -> HttpResponse:
    carrier = _carrier_for(request, pk)
    form = posted(
        _EditCarrierForm,
        request,
        {
            "name": carrier.name,
            "quota_mb": carrier.quota_mb,
            "cics": " ".join(carrier.codes_on("CIC", LAST_DAY)),
            "ocns": " ".join(carrier.codes_on("OCN", LAST_DAY)),
        },
    )
    if form.is_valid():
        with form.showing_refusals():
            carriers.edit_carrier(carrier, by=request.user, **form.cleaned_data)
            return redirect(carrier)
    return form_page(request, form, "Change the name and codes", button="Save", about=carrier)


@allow(Who.ADMINS)
def add_account(request: Request, pk: int) -> HttpResponse:
    carrier = _carrier_for(request, pk)
    form = posted(_AccountForm, request)
    if form.is_valid():
        with form.showing_refusals():
            entry = enrolment.Entry(carrier.acna, carrier.name, **form.cleaned_data)
            return redirect(enrolment.open_account(entry, by=request.user))
    return form_page(request, form, "Open an account", button="Open account", about=carrier)


class _EditAccountForm(Form):
    ban = _AccountForm.base_fields["ban"]
    closed_on = DayField(
        label="Last day of service (optional)",
        required=False,
        help_text=(
            "After it the account files nothing and gets no reminders. Its history and statements stay. Blank keeps it"
            " open."
        ),
    )


@allow(Who.ADMINS)
def edit_account(request: Request, pk: int) -> HttpResponse:
    account = account_for(request, pk)
    initial: dict[str, Any] = {"ban": account.ban, "closed_on": account.closed_on}
    form = posted(_EditAccountForm, request, initial)
    if form.is_valid():
        with form.showing_refusals():
            accounts.edit_account(account, by=request.user, **form.cleaned_data)
            return redirect(account)
    return form_page(request, form, "Change or close the account", button="Save", about=account)


@allow(Who.ADMINS)
def import_carriers(request: Request) -> HttpResponse:
    intro = "A row for each account. Rows that are on record already are passed over."
    return upload_page(request, CarrierFile, "Import carriers", back=reverse("carriers"), intro=intro)


@allow(Who.STAFF)
def import_history(request: Request) -> HttpResponse:
    intro = "Each takes effect as it would have on the day it was received, and is marked as entered by staff."
    takes_piu = any(terms.carriers_file_piu for tariff in board.tariffs() for _, terms in tariff.book.revisions)
    importer = HistoryFileWithPiu if takes_piu else HistoryFile
    return upload_page(request, importer, "Load the factors already on file", back=reverse("filings"), intro=intro)
