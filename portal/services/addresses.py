from django.core.exceptions import PermissionDenied
from django.db import transaction

from portal import trail
from portal.models import Carrier, User


@transaction.atomic
def set_address(carrier: Carrier, *, address: str, by: User) -> None:
    """Set where a carrier's statements are addressed. Those already issued keep the address that they had."""
    if not by.manages(carrier.pk):
        raise PermissionDenied("Only an admin or this carrier's lead can do that.")
    Carrier.objects.filter(pk=carrier.pk).update(address=address)
    trail.record("billing address changed", carrier, carrier=carrier, by=by, address=address)
