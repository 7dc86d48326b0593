from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from portal import trail
from portal.access import Request, Who, allow
from portal.files import scanning, store
from portal.models import MissedScan, SealRequest, Upload
from portal.refusals import Refused, Unavailable
from portal.ui.forms import Form, posted


class _CopyForm(Form):
    file = forms.FileField(label="Your copy of the file")


def _upload_for(request: Request, pk: UUID) -> Upload:
    return get_object_or_404(Upload.objects.filter(request.user.scope("carrier")), pk=pk)


@allow(Who.SIGNED_IN)
def download(request: Request, pk: UUID) -> HttpResponseBase:
    upload = _upload_for(request, pk)
    try:
        scanning.require_clean([upload])
        file = store.fetch(upload)
    except Unavailable:
        raise
    except Refused:
        return _status_page(request, upload, _CopyForm(), status=409)
    trail.note("file downloaded", upload, carrier=upload.carrier, by=request.user, sha256=upload.sha256)
    # Whatever the file holds, a browser only ever saves it.
    return FileResponse(file, as_attachment=True, filename=upload.name, content_type="application/octet-stream")


@allow(Who.SIGNED_IN)
def file_status(request: Request, pk: UUID) -> HttpResponse:
    """Why a file cannot be downloaded, and the cure."""
    upload = _upload_for(request, pk)
    if "scan" in request.POST:
        scanning.scan_again(upload, by=request.user)
        return redirect("file_status", pk)
    if "release" in request.POST:
        scanning.release(upload, by=request.user)
        return redirect("file_status", pk)
    form = posted(_CopyForm, request)
    if form.is_valid():
        with form.showing_refusals():
            store.put_back(upload, form.cleaned_data["file"], by=request.user)
            messages.success(request, "The file is stored again.")
            return redirect("file_status", pk)
    return _status_page(request, upload, form)


def _status_page(request: Request, upload: Upload, form: Form, status: int = 200) -> HttpResponse:
    page = {
        "upload": upload,
        "form": form,
        "lost": None if store.is_stored(upload) else store.Lost(upload),
        "seal_request": SealRequest.objects.filter(upload=upload).select_related("by").first(),
        "may_ask_to_seal": request.user.files_for(upload.carrier_id or 0),
        "missed": MissedScan.objects.filter(upload=upload).first(),
    }
    try:
        store.require_unsealed(upload)
        scanning.require_clean([upload])
    except Refused as refusal:
        page["blocked"] = refusal
    return render(request, "portal/files/status.html", page, status=status)
