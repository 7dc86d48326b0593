from django.http import Http404, HttpResponse

from portal.access import Request, Who, allow
from portal.discovery import provided
from portal.lists import csv_response


@allow(Who.SIGNED_IN)
def template(request: Request, name: str) -> HttpResponse:
    """A layout's header and invented example rows."""
    for layouts in provided("layouts", "LAYOUTS"):
        for layout in layouts:
            if layout.name == name:
                return csv_response(f"{name}-template.csv", layout.example)
    raise Http404
