"""The work queue, and whom to verify next."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import F, QuerySet
from django.http import HttpResponseBase

from factors.views.columns import AccountFilters, carrier_column, state_column
from portal import clock, notices
from portal.access import Request, Who, allow
from portal.ui.lists import CODE, NUMBER, DayColumn, MoneyColumn, PercentColumn, render_list
from verification.models import Case
from verification.queries import candidates
from verification.rules.machine import STATES


class _CaseFilters(AccountFilters):
    account_path = "account__"
    stage = django_filters.ChoiceFilter(
        label="Stage",
        choices=[("overdue", "Overdue"), *STATES.items(), ("all", "Open and closed")],
        method="_by_stage",
        empty_label="Open",
    )

    def _by_stage(self, cases: QuerySet[Case], name: str, stage: str) -> QuerySet[Case]:
        if stage == "overdue":
            return cases.filter(due_at__lte=clock.now())
        return cases if stage == "all" else cases.filter(state=stage)


class _QueueFilters(_CaseFilters):
    owner = django_filters.ModelChoiceFilter(
        label="Owner", queryset=lambda request: notices.staff(), empty_label="Anyone", null_label="Nobody"
    )


class _Cases(tables.Table):
    number = tables.Column("Case", linkify=True, order_by="id", attrs=CODE)
    carrier = carrier_column("account__")
    us_state = state_column("account__")
    state = tables.TemplateColumn(template_name="verification/parts/stage.html", verbose_name="Stage")
    due = tables.TemplateColumn(template_name="verification/lists/due.html", verbose_name="Next due")
    requested_on = DayColumn("Requested")

    class Meta:
        order_by = "due"
        empty_text = "No case matches. A case opens when the Company asks a carrier to verify its factor."

    def order_due(self, cases: QuerySet[Case], is_descending: bool) -> tuple[QuerySet[Case], bool]:
        due = F("due_at")
        return cases.order_by(due.desc(nulls_last=True) if is_descending else due.asc(nulls_last=True)), True

    def value_state(self, record: Case) -> str:
        return record.get_state_display() + (", overdue" if record.overdue else "")

    def value_due(self, record: Case) -> str:
        return f"{record.next_clock.label} {record.next_clock.due}" if record.next_clock else ""


class _Queue(_Cases):
    owner = tables.Column(default="Nobody", order_by="owner__name")

    class Meta(_Cases.Meta):
        pass


@allow(Who.SIGNED_IN)
def queue(request: Request) -> HttpResponseBase:
    table, filters = (_Queue, _QueueFilters) if request.user.is_staff else (_Cases, _CaseFilters)
    query = request.GET.copy()
    if not request.user.is_staff:
        query.setdefault("stage", "all")
    cases = Case.objects.visible_to(request.user).with_rules()
    chosen = filters(query, cases if query.get("stage") else cases.open())
    return render_list(request, "verification/lists/queue.html", table, chosen, export_as="cases")


class _Candidates(tables.Table):
    carrier = carrier_column("account__", linkify=lambda record: record.account.get_absolute_url())
    state = state_column("account__")
    pvuc = PercentColumn("In force")
    dollars = MoneyColumn("At stake a month")
    score = tables.Column("Score", attrs=NUMBER)
    reasons = tables.TemplateColumn(
        template_name="verification/lists/reasons.html", verbose_name="Why", orderable=False
    )
    left = tables.Column("Requests left", attrs=NUMBER)
    ask = tables.TemplateColumn(
        template_name="verification/lists/ask.html", verbose_name="Action", orderable=False, exclude_from_export=True
    )

    class Meta:
        empty_text = "No account matches. One appears here once it has filed, while it has no open case."

    def render_score(self, value: Any) -> str:
        return f"{value:.0f}"

    def value_reasons(self, record: candidates.Candidate) -> str:
        return "; ".join(record.reasons)


@allow(Who.STAFF)
def whom_to_verify(request: Request) -> HttpResponseBase:
    filters = AccountFilters(request.GET, candidates.eligible())
    rows = candidates.ranked(list(filters.qs))
    return render_list(
        request, "verification/lists/next.html", _Candidates, filters, rows=rows, export_as="whom-to-verify"
    )
