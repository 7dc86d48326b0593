"""Former names. An issued document keeps the names that it was issued with, and search finds old and new."""

from copy import copy
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

from portal.models import Carrier, FormerName, TrailEntry

_Row = TypeVar("_Row", bound=Model)


def change(row: Model, new: dict[str, object], trail_entry: TrailEntry) -> None:
    """Set some of a row's fields, and keep what each of them said until this entry on the trail."""
    changed = {field: value for field, value in new.items() if value != getattr(row, field)}
    FormerName.objects.bulk_create(
        FormerName(
            table=row._meta.label_lower, row=row.pk, field=field, value=getattr(row, field), trail_entry=trail_entry
        )
        for field in changed
    )
    for field, value in changed.items():
        setattr(row, field, value)
    row.save(update_fields=changed)


def former(model: type[Model]) -> QuerySet[FormerName]:
    return FormerName.objects.filter(table=model._meta.label_lower)


def carriers_called(text: str) -> Q:
    """The carriers whose name holds this text or whose ACNA it is, now or formerly."""
    renamed = former(Carrier).filter(Q(field="name", value__icontains=text) | Q(field="acna", value=text.upper()))
    return Q(name__icontains=text) | Q(acna=text.upper()) | Q(pk__in=renamed.values("row"))


def as_of(row: _Row, trail_entry_id: int) -> _Row:
    """A copy of a row, never to be saved, with the names that it had when this entry went on the trail."""
    then = copy(row)
    for name in former(type(row)).filter(row=row.pk, trail_entry__gt=trail_entry_id).reverse():
        setattr(then, name.field, name.value)
    return then
