from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Django's CSRF check failed. For a real user, that is a form left open across a new sign-in."""
    cause = (
        "This form was opened before you last signed in, so it was not sent. "
        "Go back, copy what you typed, and reload the page."
    )
    return render(request, "403.html", {"exception": cause}, status=403)
