"""What if: a month's charges for any factors, by the rules that rate real usage."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from factors.forms.fields import percent_field
from factors.queries import board
from factors.rules.percent import read_pvuc, read_pvuc3, read_pvut
from factors.rules.terms import Terms
from portal.access import Request, Who, allow
from portal.deadlines import LAST_DAY
from portal.refusals import Refused
from portal.tables import values
from portal.ui.forms import CellField, Form
from rating.documents import Entry
from rating.files.cells import read_rate
from rating.rules import pricing

# The factors and IP minutes are the tariffs' own example. The other quantities and the rates are invented.
_EXAMPLE = {
    "method": "factor",
    "pvuc": "40",
    "pvut": "10",
    "tdm": "100,000",
    "ip": "10,500",
    "third_party": "0",
    "facilities": "10",
    "minute_intrastate": "0.02",
    "minute_interstate": "0.005",
    "month_intrastate": "150",
    "month_interstate": "100",
}


class _WhatIfForm(Form):
    method = forms.ChoiceField(label="Method", choices=[("factor", "Factor"), ("call-detail", "Call detail")])
    pvuc = percent_field("Carrier's factor, PVUC (%)")
    pvuc3 = percent_field("Third-party factor, PVUC3 (%)")
    pvut = percent_field("Company's factor, PVUT (%)")
    tdm = CellField(values.number, label="Minutes of TDM end users")
    ip = CellField(values.number, label="Minutes of IP end users")
    third_party = CellField(values.number, label="Third-party minutes")
    facilities = CellField(values.number, label="Facilities")
    minute_intrastate = CellField(read_rate, label="Intrastate, $ a minute")
    minute_interstate = CellField(read_rate, label="Interstate, $ a minute")
    month_intrastate = CellField(read_rate, label="Intrastate, $ a facility")
    month_interstate = CellField(read_rate, label="Interstate, $ a facility")


def _run(given: dict[str, Any], terms: Terms, pvuc: Decimal, pvuc3: Decimal | None) -> pricing.Run:
    """`given` is the form's cleaned data."""
    per_minute = pricing.Rate("minute", given["minute_intrastate"], given["minute_interstate"])
    per_month = pricing.Rate("month", given["month_intrastate"], given["month_interstate"])
    return pricing.Run(
        first=LAST_DAY,
        last=LAST_DAY,
        terms=terms,
        pvuc=pvuc,
        pvuc3=pvuc3,
        pvut=read_pvut(given["pvut"], terms),
        piu=None,
        agreed=None,
        rates={("minutes", "originating"): per_minute, ("facilities", "originating"): per_month},
        usage={
            _in_state("minutes", "tdm"): given["tdm"],
            _in_state("minutes", "ip"): given["ip"],
            _in_state("minutes", "third-party"): given["third_party"],
            _in_state("facilities", "tdm"): given["facilities"],
        },
    )


def _in_state(element: str, traffic: str) -> pricing.Kind:
    return pricing.Kind(element, "originating", traffic, "intrastate")


def _answer(given: dict[str, Any]) -> dict[str, Any]:
    terms = given["tariff"].terms
    if given["method"] not in terms.methods:
        raise Refused(f"Section {terms.section} does not offer this method.", field="method")
    terms = terms.model_copy(update={"method": given["method"]})
    run = _run(given, terms, read_pvuc(given["pvuc"], terms), read_pvuc3(given["pvuc3"], terms))
    priced = pricing.price([run])
    unfiled = pricing.price([_run(given, terms, Decimal(0), None)])
    return {
        "pvu": run.pvu,
        "entries": [Entry(line, []) for line in priced.lines],
        "total": priced.total,
        "unfiled": unfiled.total,
    }


@allow(Who.SIGNED_IN)
def calculator(request: Request) -> HttpResponse:
    tariffs = board.tariffs(request.user)
    fullest = max(
        tariffs,
        key=lambda tariff: (len(tariff.terms.methods), tariff.terms.takes_pvuc3, len(tariff.terms.clauses)),
        default=None,
    )
    choice = forms.ModelChoiceField(tariffs, label="Tariff", empty_label=None)
    form = _WhatIfForm({**_EXAMPLE, "tariff": fullest, **request.GET.dict()}, first={"tariff": choice})
    answer = {}
    if form.is_valid():
        with form.showing_refusals():
            answer = _answer(form.cleaned_data)
    return render(request, "rating/calculator.html", {"form": form if fullest else None, **answer})
