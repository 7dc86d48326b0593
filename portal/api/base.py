"""What every route of the API shares: tokens and their scopes, paging, and the shape of an error."""

from decimal import Decimal
from typing import Annotated, Any

from django.http import HttpRequest
from ninja import Field, Schema
from ninja.errors import HttpError, Throttled
from ninja.pagination import LimitOffsetPagination
from ninja.security import HttpBearer
from pydantic import BaseModel, ConfigDict, PlainSerializer, WithJsonSchema

from portal.access import LARGEST_ID
from portal.formats import plain
from portal.models import ApiToken
from portal.services import tokens

_AS_TEXT = WithJsonSchema({"type": "string", "format": "decimal"})
Number = Annotated[Decimal, PlainSerializer(plain), _AS_TEXT]
Id = Annotated[int, Field(ge=0, le=LARGEST_ID)]
Money = Annotated[Decimal, PlainSerializer(lambda amount: f"{amount:.2f}"), _AS_TEXT]


class Strict(BaseModel):
    """A JSON body in which a misspelt name is an error, and not an answer that goes unheard."""

    model_config = ConfigDict(extra="forbid")


class Problem(Schema):
    field: str | None
    message: str


class Errors(Schema):
    errors: list[Problem]


ERRORS = {frozenset({400, 401, 403, 404, 409, 422, 429, 503}): Errors}


class Token(HttpBearer):
    """A token acts as its user, within its scopes. A route needs its `scope`, or any of those that `also` serve."""

    def __init__(self, scope: str, *also: str) -> None:
        self.scope = scope
        self.also = also
        super().__init__()

    def authenticate(self, request: HttpRequest, token: str) -> ApiToken | None:
        found = tokens.find(token)
        if found is None:
            if tokens.has_expired(token):
                raise HttpError(401, "This token has expired. Make a new one on your own page in the portal.")
            return None
        if not tokens.spend(found):
            raise Throttled(60)
        if {self.scope, *self.also}.isdisjoint(found.scopes):
            raise HttpError(403, f"This token lacks the scope “{self.scope}”.")
        request.user = found.user
        return found


class Paged(LimitOffsetPagination):
    class Input(Schema):
        limit: int = Field(100, ge=1, le=500)
        offset: int = Field(0, ge=0, le=10**9)


def answers(schema: Any, status: int = 200) -> dict[Any, Any]:
    """A route's `response`: its own schema, and the errors that any route can give."""
    return {status: schema, **ERRORS}
