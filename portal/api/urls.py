"""Version 1 of the API. It takes in each app's router, as `portal.urls` does each app's pages."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import PermissionDenied, SuspiciousOperation
from django.http import Http404, HttpRequest, HttpResponse, UnreadablePostError
from django.http.multipartparser import MultiPartParserError
from django.shortcuts import render
from django.urls import URLResolver, path
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, HttpError, Throttled, ValidationError

from portal.access import Who, allow
from portal.api.base import Errors, Problem, Token
from portal.refusals import Conflict, Refused, Unavailable
from portal.services import tokens

_STATUSES: dict[type[Refused], int] = {Conflict: 409, Unavailable: 503}

api = NinjaAPI(title="Factor Portal", version="1", urls_namespace="api", docs_url=None, auth=Token("read"))
for _router in (
    "factors.api.filing.router",
    "factors.api.studies.router",
    "verification.api.router",
    "rating.api.statements.router",
    "rating.api.usage.router",
    "rating.api.drafts.router",
    "portal.api.corrections.router",
):
    api.add_router("", _router)


def _errors(request: HttpRequest, status: int, problems: list[Problem]) -> HttpResponse:
    response = api.create_response(request, Errors(errors=problems).model_dump(), status=status)
    if status == 401:
        response["WWW-Authenticate"] = "Bearer"
    if status == 503:
        response["Retry-After"] = str(Unavailable.RETRY_SECONDS)
    return response


def _error(request: HttpRequest, status: int, message: str, *, field: str | None = None) -> HttpResponse:
    return _errors(request, status, [Problem(field=field, message=message)])


def _field_at(location: Sequence[str | int]) -> str | None:
    """The innermost name in pydantic's path to a value. Its numbers are positions in lists."""
    names = [part for part in location if isinstance(part, str)]
    return names[-1] if names else None


def _answer_error(request: HttpRequest, error: Any) -> HttpResponse:
    match error:
        case ValidationError():
            problems = [Problem(field=_field_at(each["loc"]), message=each["msg"]) for each in error.errors]
            return _errors(request, 422, problems)
        case Refused():
            return _error(request, _STATUSES.get(type(error), 422), str(error), field=error.field)
        case AuthenticationError():
            return _error(request, 401, "Send a valid token as “Authorization: Bearer TOKEN”.")
        case Throttled():
            response = _error(request, 429, "This token has made too many requests in this minute.")
            response["Retry-After"] = str(error.wait)
            return response
        case HttpError():
            return _error(request, error.status_code, str(error))
        case PermissionDenied():
            return _error(request, 403, str(error))
        case Http404():
            return _error(request, 404, "There is no such thing, or it belongs to another carrier.")
        case _:
            return _error(request, 400, "The request is malformed or too large.")


for _kind in (
    ValidationError,
    Refused,
    AuthenticationError,
    HttpError,
    PermissionDenied,
    Http404,
    SuspiciousOperation,
    MultiPartParserError,
    UnreadablePostError,
):
    api.add_exception_handler(_kind, _answer_error)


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


_routes, _app_name, _namespace = api.urls
for _route in _routes:
    assert not isinstance(_route, URLResolver)
    allow(Who.ANYONE if _route.name == "openapi-json" else Who.TOKENS)(_route.callback)

urlpatterns = [path("docs", _docs, name="api_docs"), path("", (_routes, _app_name, _namespace))]
