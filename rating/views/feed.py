from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from portal.access import Request, Who, allow
from portal.ui.downloads import attachment
from portal.ui.forms import DayField, Form
from rating.services import feed

_TYPES = {"csv": "text/csv; charset=utf-8", "json": "application/json"}


class _FeedForm(Form):
    on = DayField(label="In force on", required=False, help_text="Blank means today.")
    since = forms.CharField(
        label="Or the changes since",
        required=False,
        max_length=40,
        help_text="A day, or the next_since of your last JSON export. It includes what was recorded late.",
    )


@allow(Who.STAFF)
def billing_feed(request: Request) -> HttpResponse:
    kind = request.GET.get("format", "")
    form = _FeedForm(request.GET if kind in _TYPES else None)
    if form.is_valid():
        with form.showing_refusals():
            return attachment(f"billing-feed.{kind}", feed.export(kind, **form.cleaned_data), _TYPES[kind])
    return render(request, "rating/feed.html", {"form": form})
