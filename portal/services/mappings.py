"""The mappings that are kept for next time: each carrier's, and the Company's."""

from collections.abc import Mapping as AnyMapping
from typing import Any

from django.db import transaction

from portal import trail
from portal.models import Carrier, ColumnMapping, User
from portal.tables.mappings import Mapping

Answers = AnyMapping[str, Mapping | None]
"""Mappings to keep, by signature. None forgets one."""


def kept(carrier: Carrier | None, *, by: User) -> dict[str, Any]:
    """In their stored form. For staff, their own take the place of the carrier's."""
    rows = ColumnMapping.objects.filter(carrier=carrier, by_staff__in={False, by.is_staff})
    return {row.signature: row.mapping for row in rows}


@transaction.atomic
def keep(answers: Answers, carrier: Carrier | None, *, by: User) -> None:
    """The caller has checked that the user may answer for this carrier's files, or for the Company's."""
    trail.lock(carrier)
    for signature, mapping in answers.items():
        owner = {"carrier": carrier, "by_staff": by.is_staff, "signature": signature}
        ColumnMapping.objects.filter(**owner).delete()
        if mapping:
            ColumnMapping.objects.create(mapping=mapping.as_stored(), **owner)
