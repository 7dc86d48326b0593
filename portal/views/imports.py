from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from portal.access import Request, Who, allow
from portal.models import Import
from portal.services import imports
from portal.tables.mappings import from_stored
from portal.tables.reviewer import Reviewer
from portal.ui.file_fields import TableField
from portal.ui.forms import Form, form_page, posted
from portal.ui.mapping_page import Mappable, mapping_page


def own_import(request: Request, pk: int) -> Import:
    """Only whoever uploaded a file sees its preview and can apply it."""
    return get_object_or_404(Import.objects.select_related("upload", "job"), pk=pk, upload__uploaded_by=request.user)


@allow(Who.SIGNED_IN)
def preview(request: Request, pk: int) -> HttpResponse:
    pending = own_import(request, pk)
    if request.method == "POST":
        imports.apply(pending)
        return redirect(pending)
    return render(request, "portal/imports/import.html", {"import": pending})


@allow(Who.SIGNED_IN)
def map_columns(request: Request, pk: int) -> HttpResponse:
    pending = own_import(request, pk)
    importer = imports.IMPORTERS.find(pending.importer)
    mappable = Mappable(
        pending.upload,
        [importer.layout],
        Reviewer(),
        from_stored(imports.kept_mappings(pending)),
        back=pending.get_absolute_url(),
        save=lambda answers: imports.read_again(pending, answers).get_absolute_url(),
        most_rows=importer.most_rows,
    )
    return mapping_page(request, mappable)


def upload_page(
    request: Request,
    importer: type[imports.Importer[Any]],
    title: str,
    *,
    back: str,
    more: type[Form] = Form,
    options: dict[str, Any] | None = None,
    **page: object,
) -> HttpResponse:
    """The page that takes a file. The answers to `more` join the importer's options."""
    form = posted(more, request, first={"file": TableField(label="File")})
    if form.is_valid():
        with form.showing_refusals("file"):
            return redirect(imports.start(importer, by=request.user, back=back, **form.cleaned_data, **options or {}))
    return form_page(request, form, title, button="Preview the file", layout=importer.layout, **page)
