"""For `verify_trail`: each timeline says what the trail says."""

from collections.abc import Iterator

from portal import trail
from portal.models import TrailEntry
from verification.models import Event
from verification.services.events import hashed_facts


def problems() -> Iterator[str]:
    for event in Event.objects.select_related("trail_entry", "case").prefetch_related("files").iterator(500):
        if trail.as_stored(hashed_facts(event, event.files.all())) != event.trail_entry.details:
            yield f"{event.case}: event {event.pk} differs from trail entry {event.trail_entry.position}."
    on_trail = TrailEntry.objects.filter(action__startswith="case: ")
    for orphan in on_trail.exclude(pk__in=Event.objects.values("trail_entry")):
        yield f"{orphan} ({orphan.action}) is missing from its timeline."
