"""One study over any number of files. The command and the job both run this."""

import filecmp
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from factors.files.studies import call_layouts, subscriptions
from factors.files.studies.call_layouts import Mapping
from factors.files.studies.calls import CallStudy
from factors.files.studies.results import Question, Result
from portal.formats import quoted
from portal.refusals import Refused
from portal.tables.sheets import Sheet, Table, only_table, open_sheets


@dataclass
class Source:
    path: Path
    name: str
    direction: str | None = None
    """Of its calls that state none. By default, the first that the tariff counts."""

    table: Table | None = field(default=None, init=False)
    mapping: Mapping | None = field(default=None, init=False)
    left_out: Refused | None = field(default=None, init=False)

    @property
    def holds_calls(self) -> bool:
        return self.table is not None and "start" in self.table.positions


@contextmanager
def study(
    sources: Sequence[Source],
    question: Question,
    *,
    mappings: Callable[[str], Mapping | None] = lambda signature: None,
    scratch: Path | None = None,
    progress: Callable[[Callable[[], float]], None] | None = None,
) -> Iterator[Result | None]:
    """The result, whose rejects can be listed until this ends. A source that cannot be used says why in `left_out`."""
    with ExitStack() as files:
        usable = _usable(sources, files, mappings, scratch)
        if not usable:
            yield None
            return
        result = Result("calls" if usable[0].holds_calls else "subscriptions")
        if result.kind == "calls" and question.quarter is None:
            raise Refused("Call detail needs the quarter to study, such as --quarter 2026Q3.")
        for done, source in enumerate(usable):
            assert source.table

            def watch(fraction: Callable[[], float], done: int = done) -> None:
                if progress:
                    progress(lambda: (done + fraction()) / len(usable))

            if result.kind == "calls":
                direction = source.direction or question.directions[0]
                calls = CallStudy(source.table, question, direction=direction, mapping=source.mapping)
                calls.add_to(result, watch if progress else None)
            else:
                subscriptions.add_to(result, source.table, question)
        result.notes[:0] = [
            f"{quoted(s.name)} is the same as another file, and counts once."
            for s in sources
            if s.table and not s.left_out and s not in usable
        ]
        yield result


def _usable(
    sources: Sequence[Source], files: ExitStack, mappings: Callable[[str], Mapping | None], scratch: Path | None
) -> list[Source]:
    usable: list[Source] = []
    for source in sources:

        def find(sheet: Sheet, source: Source = source) -> Table | None:
            if mapping := mappings(call_layouts.signature(sheet)):
                source.mapping = mapping
            return call_layouts.find(sheet, mapping) or subscriptions.find(sheet)

        try:
            sheets = files.enter_context(open_sheets(source.path, source.name, scratch=scratch))
            source.table = only_table(sheets, find, call_layouts.CALLS)
        except Refused as refusal:
            source.left_out = refusal
            continue
        if not any(_same_text(source.table, other.table) for other in usable if other.table):
            usable.append(source)
    if any(source.holds_calls for source in usable):
        for source in usable:
            if not source.holds_calls:
                source.left_out = Refused(
                    f"{quoted(source.name)} holds subscriptions, which do not mix with call detail."
                )
    return [source for source in usable if not source.left_out]


def _same_text(one: Table, other: Table) -> bool:
    return filecmp.cmp(one.sheet.text.path, other.sheet.text.path, shallow=False)
