from collections.abc import Collection

from django.db.models.expressions import RawSQL

Listed = list[int] | RawSQL
_FEW = 20


def listed(ids: Collection[int]) -> Listed:
    """Many ids for an `__in` filter. As parameters, they would take Django longer than the query takes the database."""
    if len(ids) <= _FEW:
        return list(ids)
    return RawSQL(",".join(f"{pk:d}" for pk in ids), ())
