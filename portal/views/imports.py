from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from portal import imports
from portal.access import Request, Who, allow
from portal.models import Import


@allow(Who.SIGNED_IN)
def preview(request: Request, pk: int) -> HttpResponse:
    """Only whoever uploaded a file sees its preview and can apply it."""
    pending = get_object_or_404(Import.objects.select_related("upload", "job"), pk=pk, upload__uploaded_by=request.user)
    if request.method == "POST":
        imports.apply(pending)
        return redirect(pending)
    return render(request, "portal/import.html", {"import": pending})
