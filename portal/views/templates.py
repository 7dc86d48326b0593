from django.http import Http404, HttpResponse

from portal.access import Request, Who, allow
from portal.hooks.layouts import TEMPLATES
from portal.ui.downloads import csv_response


@allow(Who.SIGNED_IN)
def template(request: Request, name: str) -> HttpResponse:
    """A layout's header and invented example rows."""
    for layout in TEMPLATES:
        if layout.name == name:
            return csv_response(f"{name}-template.csv", layout.example)
    raise Http404
