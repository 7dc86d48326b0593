"""A carrier asks that a file be sealed, and an admin seals it."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from portal.access import Request, Who, allow, require_filer
from portal.formats import quoted
from portal.models import SealRequest, Upload
from portal.services import seals
from portal.ui.correcting import correction_page
from portal.ui.forms import Form, LongTextField, form_page, posted


class _RequestForm(Form):
    reason = LongTextField(label="Why it should be sealed", help_text="This stays on record, so quote nothing from it.")


@allow(Who.CARRIERS)
def request_seal(request: Request, pk: UUID) -> HttpResponse:
    upload = get_object_or_404(Upload.objects.filter(request.user.scope("carrier")), pk=pk)
    require_filer(request.user, upload.carrier_id or 0)
    form = posted(_RequestForm, request)
    if form.is_valid():
        with form.showing_refusals():
            seals.request(upload, by=request.user, **form.cleaned_data)
            messages.success(request, "The Company's admins have been asked. You will be told when it is sealed.")
            return redirect("file_status", pk)
    intro = (
        "For a confidential file that was attached by mistake. Once an admin seals it, nobody can download it. Its"
        " name, its hash and the reason stay on record, and whatever was filed with it stands."
    )
    title = f"Ask to seal {quoted(upload.name)}"
    return form_page(request, form, title, button="Ask to seal it", about=upload.carrier, intro=intro)


@allow(Who.ADMINS)
def seal_file(request: Request, pk: UUID) -> HttpResponse:
    upload = get_object_or_404(Upload.objects.exclude(carrier=None), pk=pk)
    intro = "The carrier has not asked in the portal. Say in the reason who asked, and how."
    asked = SealRequest.objects.filter(upload=upload).first()
    if asked:
        intro = f"{asked.by} asked for this. Their reason is below."
    return correction_page(
        request,
        f"Seal {quoted(upload.name)}",
        lambda _: seals.SealFile(upload=pk),
        about=upload.carrier,
        initial={"reason": asked.reason if asked else ""},
        intro=intro,
    )
