"""All that `verify_trail` checks. Each app registers one of the `RECORD_CHECKS`, for the records that it keeps."""

from collections.abc import Callable, Iterable, Iterator

from portal import trail
from portal.files import store
from portal.models import Upload
from portal.registry import Registry
from portal.services import threads

RECORD_CHECKS = Registry[Callable[[], Iterable[str]]]()


def problems() -> Iterator[str]:
    yield from trail.problems()
    for upload in Upload.objects.iterator():
        if problem := store.problem(upload):
            yield problem
    yield from threads.problems()
    for check in RECORD_CHECKS:
        yield from check()
