import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.views import defaults

from portal.refusals import Unavailable
from portal.runtime import database


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Django's CSRF check failed. For a real user, that is a form left open across a new sign-in."""
    cause = (
        "This form was opened before you last signed in, so it was not sent. "
        "Go back, copy what you typed, and reload the page."
    )
    return render(request, "403.html", {"exception": cause}, status=403)


def server_error(request: HttpRequest) -> HttpResponse:
    """An exception that nothing caught, in a view or a middleware."""
    if database.is_outage(sys.exception()):
        return _unavailable(request)
    return defaults.server_error(request)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django also comes here when a session could not be saved."""
    if database.is_outage(exception):
        return _unavailable(request)
    return defaults.bad_request(request, exception)


def _unavailable(request: HttpRequest) -> HttpResponse:
    response: HttpResponse
    if request.path.startswith("/api/"):
        message = "The database is busy or away. Send the same request again shortly."
        response = JsonResponse({"errors": [{"field": None, "message": message}]}, status=503)
    else:
        # Without the request, since the frame around a page reads the database.
        response = HttpResponse(render_to_string("503.html"), status=503)
    response["Retry-After"] = str(Unavailable.RETRY_SECONDS)
    response["Cache-Control"] = "no-store"
    return response
