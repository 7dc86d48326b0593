"""All that `verify_trail` checks. Each app registers one of the `RECORD_CHECKS`, for the records that it keeps."""

from collections.abc import Callable, Iterable, Iterator

from portal import trail
from portal.files import store
from portal.integrity import checkpoints, upgrades
from portal.integrity.snapshot import snapshot
from portal.models import Upload, triggers
from portal.registry import Registry
from portal.services import altered_rows, keys, threads

RECORD_CHECKS = Registry[Callable[[], Iterable[str]]]()


def problems() -> Iterator[str]:
    """Each problem in a line. Every check reads one moment of the database, so the portal can go on working."""
    yield from _checked("the trail", trail.problems)
    yield from _checked("the triggers", triggers.problems)
    yield from _checked("the checkpoints", checkpoints.problems)
    yield from _checked("the rows", _altered_rows)
    yield from _checked("the files", _altered_files)
    yield from _checked("the authenticators", keys.problems)
    for check in (threads.problems, *RECORD_CHECKS):
        yield from _checked(check.__module__, check)


def _checked(name: str, check: Callable[[], Iterable[str]]) -> Iterator[str]:
    """Damage that stops one check is a problem too, and stops no other."""
    try:
        with snapshot():
            yield from check()
    except Exception as error:
        cause = " ".join(str(error).split())[:200]
        yield f"The check of {name} could not finish: {type(error).__name__}: {cause}"


def _altered_rows() -> Iterator[str]:
    if upgrades.is_pending():
        yield altered_rows.UPGRADE_PENDING
        return
    for table in altered_rows.covered_tables():
        yield from altered_rows.problems(table)


def _altered_files() -> Iterator[str]:
    for upload in Upload.objects.iterator():
        if problem := store.problem(upload):
            yield problem
