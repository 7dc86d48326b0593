"""The forms that put an account or a filing right."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from factors.forms.fields import filing_fields
from factors.models import Account, Basis, Filing, Tariff
from factors.services.cures import accounts, letters
from factors.views.cures.carriers import carrier_named
from portal.access import Request, Who, allow
from portal.formats import plain
from portal.refusals import Refused
from portal.services.carriers import read_acna
from portal.ui.correcting import CorrectionForm, correction_page, without_reason
from portal.ui.forms import CellField, DayField, LongTextField


def _account(pk: int) -> Account:
    """Also a struck one, so that a stale page gets its refusal and keeps its text."""
    return get_object_or_404(Account.on_record.with_rules(), pk=pk)


def _account_named(acna: str, tariff: Tariff) -> Account:
    carrier = carrier_named(acna)
    if account := carrier.accounts.filter(tariff=tariff).first():
        return account
    raise Refused(f"{carrier} has no account under {tariff}.", field="tariff")


class _ServiceForm(CorrectionForm):
    since = DayField(label="In service since")
    bill_day = forms.IntegerField(label="Bill day", help_text="From 1 to 28.")


@allow(Who.ADMINS)
def correct_service(request: Request, pk: int) -> HttpResponse:
    account = _account(pk)
    return correction_page(
        request,
        "Correct the start of service or bill day",
        lambda typed: accounts.CorrectService(account=pk, **without_reason(typed)),
        about=account,
        form=_ServiceForm,
        on_record={"since": account.since, "bill_day": account.bill_day},
        intro="Effective dates, lapses and bill periods follow. This is possible until the account's first statement.",
    )


@allow(Who.ADMINS)
def strike_account(request: Request, pk: int) -> HttpResponse:
    intro = "For an account that was entered twice or by mistake, and has no filing and no statement."
    cure = accounts.StrikeAccount(account=pk)
    return correction_page(request, "Strike the account", lambda _: cure, about=_account(pk), intro=intro)


class _SuccessorForm(CorrectionForm):
    closed_on = DayField(label="Last day of service")
    acna = CellField(read_acna, label="The successor's ACNA")
    tariff = forms.ModelChoiceField(Tariff.objects.all(), label="The successor's tariff", empty_label=None)


@allow(Who.ADMINS)
def name_successor(request: Request, pk: int) -> HttpResponse:
    account = _account(pk)

    def close(typed: dict[str, Any]) -> accounts.NameSuccessor:
        successor = _account_named(typed["acna"], typed["tariff"])
        return accounts.NameSuccessor(account=pk, closed_on=typed["closed_on"], successor=successor.pk)

    return correction_page(
        request,
        "Close the account, and name its successor",
        close,
        about=account,
        form=_SuccessorForm,
        initial={"closed_on": account.closed_on or account.tariff.today(), "tariff": account.tariff_id},
        intro="For two accounts of one carrier that both have history. They stay apart, and each page names the other.",
    )


@allow(Who.ADMINS)
def strike_letter(request: Request, pk: int) -> HttpResponse:
    filing = get_object_or_404(Filing.on_record, pk=pk)
    intro = "The account's history then reads as if it had never been there, so a lapse that it hid stands."
    cure = letters.StrikeLetter(filing=pk)
    return correction_page(request, f"Strike filing {filing.number}", lambda _: cure, about=filing, intro=intro)


class _LetterForm(CorrectionForm):
    acna = CellField(read_acna, label="Carrier's ACNA")
    tariff = forms.ModelChoiceField(Tariff.objects.all(), label="Tariff", empty_label=None)
    received_on = DayField(label="Received on")
    basis = forms.ChoiceField(label="Basis", choices=Basis)
    note = LongTextField(label="Note (optional)", required=False, rows=2, help_text="The carrier sees this.")


@allow(Who.ADMINS)
def correct_letter(request: Request, pk: int) -> HttpResponse:
    filing = get_object_or_404(Filing.on_record, pk=pk)

    def enter_again(typed: dict[str, Any]) -> letters.StrikeLetter:
        account = _account_named(typed["acna"], typed["tariff"])
        stated = {
            name: typed[name] for name in ("received_on", "pvuc", "pvuc3", "piu", "basis", "note") if name in typed
        }
        files = letters.evidence_for(filing, account, request.user)
        return letters.StrikeLetter(filing=pk, again=letters.Letter(account=account.pk, files=files, **stated))

    return correction_page(
        request,
        f"Strike filing {filing.number}, and enter it again",
        enter_again,
        about=filing,
        form=_LetterForm,
        on_record={
            "acna": filing.account.carrier.acna,
            "tariff": filing.account.tariff_id,
            "received_on": filing.received_on,
            "pvuc": plain(filing.pvuc),
            "pvuc3": "" if filing.pvuc3 is None else plain(filing.pvuc3),
            "piu": "" if filing.piu is None else plain(filing.piu),
            "basis": filing.basis,
            "note": filing.note,
        },
        intro="Change what is wrong. Its files go with it, and the carrier gets a new receipt.",
        first=filing_fields(filing.revision.terms),
        field_order=["acna", "tariff", "received_on"],
    )
