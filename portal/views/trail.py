import json
from datetime import date

import django_filters
import django_tables2 as tables
from django.conf import settings
from django.db.models import Q, QuerySet
from django.http import HttpResponseBase
from django_filters.filterset import FilterSet

from portal.access import Request, Who, allow
from portal.deadlines import DAY, FIRST_DAY, LAST_DAY, start_of
from portal.formats import local_time
from portal.models import TrailEntry
from portal.ui.forms import DayField
from portal.ui.lists import render_list
from portal.views.reports import in_order


class _Filters(FilterSet):
    q = django_filters.CharFilter(label="Person, action or subject", method="search")
    acna = django_filters.CharFilter("chain__carrier__acna", "iexact", label="Carrier's ACNA")

    first = django_filters.DateFilter("at", label="From", method="between", widget=DayField.widget)
    last = django_filters.DateFilter("at", label="To", method="between", widget=DayField.widget)

    def between(self, entries: QuerySet[TrailEntry], name: str, day: date) -> QuerySet[TrailEntry]:
        first = self.form.cleaned_data.get("first") or FIRST_DAY
        last = self.form.cleaned_data.get("last") or LAST_DAY
        # A day near year 1 or 9999 would overflow when it is moved to UTC.
        first = min(max(first, FIRST_DAY), LAST_DAY)
        last = min(last, LAST_DAY)
        zone = settings.COMPANY_ZONE
        return entries.filter(at__gte=start_of(first, zone), at__lt=start_of(last + DAY, zone))

    def search(self, entries: QuerySet[TrailEntry], name: str, text: str) -> QuerySet[TrailEntry]:
        return entries.filter(Q(actor__icontains=text) | Q(action__icontains=text) | Q(subject__icontains=text))


class _Table(tables.Table):
    at = tables.Column("When")
    chain = tables.Column("Chain", order_by=("chain", "position"))
    actor = tables.Column("Who", default="The portal")
    action = tables.Column("What")
    subject = tables.Column("About")
    details = tables.TemplateColumn(template_name="portal/trail/trail_details.html", orderable=False)
    hash = tables.Column(visible=False)

    class Meta:
        order_by = "-at"
        empty_text = "No entry matches. Every change and every refused filing appears here."

    def render_at(self, record: TrailEntry) -> str:
        return local_time(record.at, settings.COMPANY_ZONE, seconds=True)

    def render_chain(self, record: TrailEntry) -> str:
        return f"{record.chain} {record.position}"

    def value_at(self, record: TrailEntry) -> str:
        return record.at.isoformat()

    def value_details(self, record: TrailEntry) -> str:
        return json.dumps(record.details, ensure_ascii=False, sort_keys=True)


@allow(Who.STAFF)
def trail(request: Request) -> HttpResponseBase:
    filters = _Filters(request.GET, TrailEntry.objects.select_related("chain__carrier"))
    return render_list(request, "portal/trail/trail.html", _Table, filters, export_as="trail", reports=in_order())
