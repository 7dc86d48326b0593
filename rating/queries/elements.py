"""What each rate element is called now. Usage and statements hold the name that they were stored with."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from django.db.models import Q

from rating.models import ElementRename
from rating.rules.pricing import Line
from rating.rules.usage import Series


def new_names(before_trail_entry: int | None = None) -> dict[int, dict[str, str]]:
    """By tariff, the latest name for each former one. Or the latest that it had before an entry on the trail."""
    renames = ElementRename.objects.all()
    if before_trail_entry:
        renames = renames.filter(correction__trail_entry__lt=before_trail_entry)
    by_tariff: dict[int, dict[str, str]] = defaultdict(dict)
    for tariff, old, new in renames.values_list("tariff", "old", "new"):
        names = by_tariff[tariff]
        names[old] = new
        for former, latest in names.items():
            if latest == old:
                names[former] = new
        names.pop(new, None)
    return by_tariff


def called(text: str) -> Q:
    """The rates whose element's name holds this text, now or formerly."""
    part = "-".join(text.casefold().split())
    found = Q(element__icontains=part)
    for tariff, names in new_names().items():
        found |= Q(tariff=tariff, element__in=[latest for former, latest in names.items() if part in former])
    return found


def renamed_series(all_series: list[Series], names: Mapping[str, str]) -> list[Series]:
    if not names:
        return all_series
    return [
        series._replace(kind=series.kind._replace(element=names.get(series.kind.element, series.kind.element)))
        for series in all_series
    ]


def renamed_lines(lines: Iterable[Line], names: Mapping[str, str]) -> list[Line]:
    return [line._replace(element=names.get(line.element, line.element)) for line in lines]
