from django.http import HttpRequest

from portal.access import require_staff
from portal.api.base import Token
from portal.models import ApiToken


class BillingToken(Token):
    """A token with the scope `bill`, whose user is still on the staff."""

    def __init__(self) -> None:
        super().__init__("bill")

    def authenticate(self, request: HttpRequest, token: str) -> ApiToken | None:
        found = super().authenticate(request, token)
        if found:
            require_staff(found.user)
        return found
