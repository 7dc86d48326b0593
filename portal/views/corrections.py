"""The one preview of a correction, the list of all corrections, and each one's record."""

from uuid import UUID

import django_filters
import django_tables2 as tables
from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django_filters.filterset import FilterSet

from portal.access import Request, Who, allow
from portal.formats import long_date
from portal.hooks.corrections import matching
from portal.models import Correction, Proposal, Touch
from portal.refusals import Refused
from portal.services import previews
from portal.services.corrections import Cure, Plan
from portal.services.previews import Effect
from portal.ui.lists import CODE, render_list


@allow(Who.STAFF)
def proposal(request: Request, pk: UUID) -> HttpResponse:
    proposal = get_object_or_404(Proposal.objects.select_related("job"), pk=pk, by=request.user)
    plan, form = Plan.model_validate(proposal.plan), f"{proposal.form}?proposal={pk}"
    if request.method == "POST":
        try:
            proposal = previews.confirm(proposal, by=request.user)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(form)
        messages.success(request, f"{plan.title}.")
    if proposal.is_confirmed:
        return redirect(proposal.correction or plan.link)
    page = {
        "proposal": proposal,
        "plan": plan,
        "changes": plan.changes,
        "effect": None if proposal.effect is None else Effect.model_validate(proposal.effect),
        "is_correction": isinstance(previews.change_of(proposal), Cure),
        "carriers": len({party.carrier_id for party in plan.parties}),
        "back": form,
    }
    return render(request, "portal/corrections/preview.html", page)


class _Filters(FilterSet):
    text = django_filters.CharFilter(label="Number, subject or reason", method="_search")
    acna = django_filters.CharFilter(label="Carrier's ACNA", method="_by_carrier")

    def _search(self, corrections: QuerySet[Correction], name: str, text: str) -> QuerySet[Correction]:
        return corrections.filter(matching(text, self.request.user))

    def _by_carrier(self, corrections: QuerySet[Correction], name: str, acna: str) -> QuerySet[Correction]:
        touches = Touch.objects.filter(self.request.user.scope("carrier"), carrier__acna=acna.upper())
        return corrections.filter(pk__in=touches.values("correction"))


class _Table(tables.Table):
    request: Request

    number = tables.Column("Number", linkify=True, order_by="id", attrs=CODE)
    at = tables.Column("When")
    title = tables.Column("What")
    subject = tables.Column("About")
    lines = tables.TemplateColumn(
        template_name="portal/corrections/changes_cell.html", verbose_name="Old and new", orderable=False
    )
    reason = tables.Column(orderable=False)
    by = tables.Column("Who", order_by="by__name")

    class Meta:
        order_by = "-number"
        empty_text = "No correction matches. An admin makes one from the page that shows the mistake."

    def render_at(self, record: Correction) -> str:
        return long_date(record.at.astimezone(settings.COMPANY_ZONE).date())

    def value_at(self, record: Correction) -> str:
        return record.at.isoformat()

    def value_lines(self, record: Correction) -> str:
        changes = record.changes_for(self.request.user)
        return "; ".join(f"{change.label}: {change.old} to {change.new}" for change in changes)


@allow(Who.SIGNED_IN)
def correction_list(request: Request) -> HttpResponseBase:
    filters = _Filters(request.GET, Correction.objects.visible_to(request.user).select_related("by"), request=request)
    return render_list(request, "portal/corrections/list.html", _Table, filters, export_as="corrections")


@allow(Who.SIGNED_IN)
def correction(request: Request, pk: int) -> HttpResponse:
    correction = get_object_or_404(Correction.objects.visible_to(request.user).select_related("by", "job"), pk=pk)
    page: dict[str, object] = {"correction": correction, "changes": correction.changes_for(request.user)}
    if request.user.is_staff:
        page["carriers"] = correction.touches.values("carrier").distinct().count()
        previewed = Proposal.objects.filter(correction=correction).first()
        if previewed and correction.first_day:
            page["effect"] = Effect.model_validate(previewed.effect)
    return render(request, "portal/corrections/correction.html", page)
