"""One study over any number of files. The command and the job both run this."""

import filecmp
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

from factors.files.calls.layouts import CALLS, OWN_CALLS, holds_calls
from factors.files.calls.reader import Viewpoint, readers_of
from factors.files.calls.review import CallReviewer
from factors.files.studies import subscriptions
from factors.files.studies.calls import CallStudy
from factors.files.studies.results import Question, Result
from portal.formats import count, quoted
from portal.refusals import Refused
from portal.tables import bulk
from portal.tables.layouts import Layout
from portal.tables.mappings import Mappings
from portal.tables.reading import Reading, open_reading
from portal.tables.report import Report, report_on
from portal.tables.tables import Table

LAYOUTS = (CALLS, subscriptions.SUBSCRIPTIONS)


@dataclass
class Source:
    path: Path
    name: str
    direction: str | None = None
    """Of its calls that state none. By default, the first that the tariff counts."""

    reading: Reading | None = field(default=None, init=False)
    left_out: Refused | None = field(default=None, init=False)
    is_unread: bool = field(default=False, init=False)
    """Whether it was left out although it may hold what the study should count."""

    @property
    def tables(self) -> list[Table]:
        return self.reading.tables if self.reading and not self.left_out else []

    @property
    def states_no_direction(self) -> bool:
        return any(holds_calls(table) and "direction" not in table.positions for table in self.tables)

    @property
    def report(self) -> Report | None:
        return report_on(self.reading) if self.reading and not self.left_out else None


def layouts_for(question: Question) -> tuple[Layout, ...]:
    return (OWN_CALLS, subscriptions.SUBSCRIPTIONS) if question.not_access else LAYOUTS


def viewpoint(question: Question, direction: str | None) -> Viewpoint:
    return Viewpoint(question.zone, question.by_company, direction or question.directions[0])


@contextmanager
def study(
    sources: Sequence[Source],
    question: Question,
    *,
    mappings: Mappings | None = None,
    scratch: Path | None = None,
    progress: bulk.Watch | None = None,
) -> Iterator[Result | None]:
    """The result, whose rejects can be listed until this ends. A source that cannot be used says why in `left_out`."""
    with ExitStack() as files:
        for source in sources:
            reviewer = CallReviewer(viewpoint(question, source.direction))
            opened = open_reading(
                source.path, source.name, layouts_for(question), mappings=mappings, scratch=scratch, reviewer=reviewer
            )
            _open(source, files, opened)
        has_calls = any(holds_calls(table) for source in sources for table in source.tables)
        if has_calls:
            _leave_out_subscriptions(sources)
        usable = [source for source in sources if source.tables]
        if not usable:
            yield None
            return
        result = Result("calls" if has_calls else "subscriptions")
        result.unread = [source.name for source in sources if source.is_unread]
        if has_calls:
            _study_calls(usable, question, result, progress)
        else:
            _study_subscriptions(usable, question, result)
        for source in usable:
            assert source.reading
            result.hints += source.reading.unreadable_columns()
        yield result


def _open(source: Source, files: ExitStack, opened: AbstractContextManager[Reading]) -> None:
    try:
        source.reading = files.enter_context(opened)
        source.reading.require_answers()
    except Refused as refusal:
        source.left_out = refusal
        source.is_unread = source.reading is None or bool(source.reading.in_question)


def _leave_out_subscriptions(sources: Sequence[Source]) -> None:
    for source in sources:
        if source.reading is None or source.left_out:
            continue
        for part in source.reading.parts:
            if part.table and part.is_read and not holds_calls(part.table):
                part.left_out = "subscriptions do not mix with call detail"
        if not source.tables:
            source.left_out = Refused(f"{quoted(source.name)} holds subscriptions, which do not mix with call detail.")


def _study_calls(sources: list[Source], question: Question, result: Result, progress: bulk.Watch | None) -> None:
    if question.quarter is None:
        raise Refused("Call detail needs the quarter to study, such as --quarter 2026Q3.")
    readers = [
        (source.name, reader)
        for source in sources
        if source.reading
        for reader in readers_of(source.reading, viewpoint(question, source.direction))
    ]
    done = 0

    def watch(fraction: Callable[[], float]) -> None:
        if progress:
            progress(lambda: min(1, (done + fraction()) / len(readers)))

    with bulk.bulk(readers[0][1].table.sheet.scratch, watch if progress else None, in_order=True) as engine:
        calls = CallStudy(engine, question, result)
        for name, reader in readers:
            calls.add(name, reader)
            done += 1
        calls.finish()
    if result.total and not result.ip and any("ip" in reader.table.patterns for _, reader in readers):
        result.notes.append("No counted call has an end user that you said is IP. Check those values for a typo.")
    unplaced = result.outcomes["unknown_jurisdiction"]
    if unplaced * 2 > result.outcomes["counted"] + result.outcomes["duplicate"]:
        result.notes.append(
            f"Many calls ({unplaced:,}) have a number with no US state."
            " If the switch adds a prefix, such as a 9 for an outside line, export the numbers without it."
        )
    if repeats := result.outcomes["duplicate"]:
        result.notes.append(f"{count(repeats, 'row')} repeated an earlier call, and each call counts once.")


def _study_subscriptions(sources: list[Source], question: Question, result: Result) -> None:
    tables = [(source.name, table) for source in sources for table in source.tables]
    copies = [later for (_, earlier), (_, later) in combinations(tables, 2) if _same_text(earlier, later)]
    for name, table in tables:
        if any(table is copy for copy in copies):
            result.notes.append(f"{table.part or quoted(name)} is the same as another file, and counts once.")
        else:
            subscriptions.add_to(result, table, question)


def _same_text(one: Table, other: Table) -> bool:
    return filecmp.cmp(one.sheet.text.path, other.sheet.text.path, shallow=False)
