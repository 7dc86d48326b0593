"""The notices that did not reach a mailbox. A missed one can cost a carrier its factor."""

from datetime import datetime

import django_filters
import django_tables2 as tables
from django.conf import settings
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import redirect
from django_filters.filterset import FilterSet

from portal import notices
from portal.access import Request, Who, allow
from portal.formats import count, local_time
from portal.models import Notice
from portal.services import mail
from portal.ui.forms import hidden_number
from portal.ui.lists import render_list


class _Filters(FilterSet):
    q = django_filters.CharFilter(label="Address, subject or ACNA", method="_search")

    def _search(self, found: QuerySet[Notice], name: str, text: str) -> QuerySet[Notice]:
        to = Q(user__email__icontains=text) | Q(address__icontains=text)
        return found.filter(to | Q(subject__icontains=text) | Q(carrier__acna=text.upper()))


class _Table(tables.Table):
    created_at = tables.Column("Written")
    to = tables.Column("To", accessor="user__email")
    carrier = tables.Column(linkify=True, order_by="carrier__acna")
    subject = tables.Column()
    mail_error = tables.Column("Why")
    mail_due_at = tables.Column("Next try", default="Refused for good")
    read_at = tables.Column("Read in the portal", default="No")
    actions = tables.TemplateColumn(
        template_name="portal/mail/actions.html", verbose_name="Action", orderable=False, exclude_from_export=True
    )

    class Meta:
        order_by = "-created_at"
        empty_text = "No notice has failed. One that the mail server refuses, or cannot take, appears here."

    def render_to(self, record: Notice) -> str:
        return record.address or record.user.email

    def render_created_at(self, value: datetime) -> str:
        return local_time(value, settings.COMPANY_ZONE)

    render_mail_due_at = render_read_at = render_created_at


@allow(Who.STAFF)
def undelivered(request: Request) -> HttpResponseBase:
    failed = notices.undelivered().select_related("user", "carrier")
    if request.method != "POST":
        filters = _Filters(request.GET, failed)
        any_refused = failed.filter(mail_due_at=None).exists()
        return render_list(
            request, "portal/mail/undelivered.html", _Table, filters, export_as="undelivered", any_refused=any_refused
        )
    if notice := failed.filter(pk=hidden_number(request, "settle")).first():
        mail.settle(notice, by=request.user)
        messages.success(request, f"The notice to {notice.user.email} is off the list.")
    else:
        chosen = failed if "all" in request.POST else failed.filter(pk=hidden_number(request, "again"))
        messages.success(request, f"{count(mail.send_again(chosen, by=request.user), 'notice')} will be sent again.")
    return redirect("undelivered")
