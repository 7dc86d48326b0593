"""Rows that were changed outside the portal: naming them, and accepting them."""

from collections.abc import Iterator

from django.apps import apps
from django.db import transaction

from portal import trail
from portal.integrity import coverage, rows, upgrades
from portal.integrity.rows import Difference, Table
from portal.refusals import Refused

UPGRADE_PENDING = "An upgrade has not finished, so the rows cannot be checked. Run `migrate`."


def covered_tables() -> list[Table]:
    return rows.tables(coverage.columns(), apps)


def problems(table: Table) -> Iterator[str]:
    """Name each row of the table that is not as the portal last wrote it."""
    for difference in rows.differences(table):
        yield f"{table.name} row {difference.row}{_known_as(table, difference.row)} {_what_happened(difference)}."


@transaction.atomic
def accept(reason: str) -> list[str]:
    """Take every altered row as it now stands, and put them and the reason on the trail. Returns their problems."""
    if not reason.strip():
        raise Refused("Say why the changes are accepted.")
    if upgrades.is_pending():
        raise Refused(UPGRADE_PENDING)
    trail.lock(None)
    accepted = []
    for table in covered_tables():
        differences = list(rows.differences(table))
        for difference in differences:
            named = f"{table.name} row {difference.row} {_what_happened(difference)}."
            if difference.present == rows.UNREADABLE:
                raise Refused(f"{named} Put it right first.")
            accepted.append(named)
        rows.store(table, {difference.row: difference.present for difference in differences})
    if accepted:
        trail.record("outside changes accepted", "The database", carrier=None, by=None, rows=accepted, reason=reason)
    return accepted


def _what_happened(difference: Difference) -> str:
    if difference.present == rows.UNREADABLE:
        return "holds a value that cannot be read"
    if difference.present == rows.DELETED:
        return "was deleted outside the portal"
    if difference.stored == rows.DELETED:
        return "was added outside the portal"
    return "was changed outside the portal"


def _known_as(table: Table, row: str) -> str:
    try:
        return f" ({table.rows.get(pk=row)})"
    except Exception:
        # It is deleted, or too damaged to describe itself.
        return ""
