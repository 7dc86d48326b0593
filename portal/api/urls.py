"""Version 1 of the API. It takes in each app's router, as `portal.urls` does each app's pages."""

from typing import Any

from django.core.exceptions import PermissionDenied, SuspiciousOperation
from django.http import Http404, HttpRequest, HttpResponse
from django.http.multipartparser import MultiPartParserError
from django.shortcuts import render
from django.urls import URLResolver, path
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, HttpError, Throttled, ValidationError

from portal.access import Who, allow
from portal.api.base import Token
from portal.refusals import Conflict, Refused, Unavailable
from portal.services import tokens

_STATUSES: dict[type[Refused], int] = {Conflict: 409, Unavailable: 503}

api = NinjaAPI(title="Factor Portal", version="1", urls_namespace="api", docs_url=None, auth=Token("read"))
for _router in ("factors.api.router", "verification.api.router", "rating.api.router"):
    api.add_router("", _router)


def _errors(request: HttpRequest, status: int, *problems: tuple[str | None, str]) -> HttpResponse:
    found = [{"field": field, "message": message} for field, message in problems]
    return api.create_response(request, {"errors": found}, status=status)


def _answer(request: HttpRequest, error: Any) -> HttpResponse:
    match error:
        case ValidationError():
            named = (
                (next((part for part in each["loc"][::-1] if isinstance(part, str)), None), each["msg"])
                for each in error.errors
            )
            return _errors(request, 422, *named)
        case Refused():
            return _errors(request, _STATUSES.get(type(error), 422), (error.field, str(error)))
        case AuthenticationError():
            response = _errors(request, 401, (None, "Send a valid token as “Authorization: Bearer TOKEN”."))
            response["WWW-Authenticate"] = "Bearer"
        case Throttled():
            response = _errors(request, 429, (None, "This token has made too many requests in this minute."))
            response["Retry-After"] = str(error.wait)
        case HttpError():
            return _errors(request, error.status_code, (None, str(error)))
        case PermissionDenied():
            return _errors(request, 403, (None, str(error)))
        case Http404():
            return _errors(request, 404, (None, "There is no such thing, or it belongs to another carrier."))
        case _:
            return _errors(request, 400, (None, "The request is malformed or too large."))
    return response


for _kind in (
    ValidationError,
    Refused,
    AuthenticationError,
    HttpError,
    PermissionDenied,
    Http404,
    SuspiciousOperation,
    MultiPartParserError,
):
    api.add_exception_handler(_kind, _answer)


@allow(Who.ANYONE)
def _docs(request: HttpRequest) -> HttpResponse:
    """Written from the schema, so it needs no script."""
    schema = api.get_openapi_schema()
    operations = [
        {"method": method.upper(), "path": route, **operation}
        for route, methods in schema["paths"].items()
        for method, operation in methods.items()
    ]
    page = {"operations": operations, "schemas": schema["components"]["schemas"], "scopes": tokens.SCOPES}
    return render(request, "portal/api.html", page)


_routes = api.urls
for _route in _routes[0]:
    assert not isinstance(_route, URLResolver)
    allow(Who.ANYONE if _route.name == "openapi-json" else Who.TOKENS)(_route.callback)

urlpatterns = [path("docs", _docs, name="api_docs"), path("", _routes)]
