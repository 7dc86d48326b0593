"""Telling the portal how to read a usage file."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from factors.files.calls.layouts import OWN_CALLS
from factors.files.calls.review import CallReviewer
from portal.access import Request, Who, allow
from portal.services import mappings
from portal.tables.mappings import from_stored
from portal.tables.reviewer import Reviewer
from portal.ui.mapping_page import Mappable, mapping_page
from rating.files.layouts import USAGE
from rating.models import Batch, CallDetail
from rating.services import batches, call_files


@allow(Who.STAFF)
def map_columns(request: Request, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch.objects.select_related("upload"), pk=pk)
    if batch.has_ended:
        messages.error(request, f"{batch} no longer counts. Upload its file again to read it another way.")
        return redirect(batch)

    def save(answers: mappings.Answers) -> str:
        return batches.read_again(batch, answers, by=request.user).get_absolute_url()

    kept = from_stored(mappings.kept(None, by=request.user))
    layout, reviewer = USAGE, Reviewer()
    if detail := CallDetail.objects.filter(batch=batch).first():
        layout, reviewer = OWN_CALLS, CallReviewer(call_files.viewpoint_of(detail))
    return mapping_page(request, Mappable(batch.upload, [layout], reviewer, kept, batch.get_absolute_url(), save))
