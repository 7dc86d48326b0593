"""The page of a matter that has a thread."""

from datetime import tzinfo

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.access import Request
from portal.models import Matter
from portal.services import threads
from portal.ui.file_fields import FilesField
from portal.ui.forms import Form, LongTextField, posted


class _MessageForm(Form):
    text = LongTextField(label="Message", max_length=10_000)
    attachments = FilesField(label="Files (optional)")


def thread_page(request: Request, matter: Matter, template: str, zone: tzinfo, **page: object) -> HttpResponse:
    """Show a matter, whose template includes `components/thread.html`, and take the messages posted to it."""
    user, carrier_id = request.user, matter.thread.carrier_id
    if request.method == "POST":
        threads.require_party(user, carrier_id)
    form = posted(_MessageForm, request)
    if form.is_valid():
        with form.showing_refusals():
            private = "private" in request.POST
            text, files = form.cleaned_data["text"], form.cleaned_data["attachments"]
            threads.write(matter, text=text, files=files, by=user, private=private)
            messages.success(request, "The note is on the timeline." if private else "The message is sent.")
            return redirect(matter)
    may_write = user.is_staff or user.files_for(carrier_id)
    page |= {"form": form if may_write else None, "timeline": threads.timeline(matter, user), "zone": zone}
    return render(request, template, {"may_act": may_write, **page})
