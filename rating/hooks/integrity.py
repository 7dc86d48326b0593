"""For `verify_trail`: each statement says what the trail says."""

from collections.abc import Iterator

from portal import trail
from portal.models import TrailEntry
from portal.services import threads
from rating.models import Dispute, Statement
from rating.services.drafts import hashed_facts


def problems() -> Iterator[str]:
    for statement in Statement.objects.select_related("trail_entry").iterator(200):
        if trail.as_stored(hashed_facts(statement)) != statement.trail_entry.details:
            yield f"{statement} differs from trail entry {statement.trail_entry.position}."
    for orphan in TrailEntry.objects.filter(action="statement issued").exclude(
        pk__in=Statement.objects.values("trail_entry")
    ):
        yield f"{orphan} (statement issued) has no statement."
    yield from threads.problems_of(Dispute.objects.all())
