"""Every minute once: which usage counts, when several files give some for one account and bill period."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from rating.rules.pricing import Kind

ADD, REPLACE, ONCE = "add", "replace", "once"
_DAYS_OF_AN_INVENTORY = 3


class Series(NamedTuple):
    """The daily sums of one kind of usage from one source."""

    kind: Kind
    source: str
    """A switch or an end office, or blank."""
    days: list[int]
    """Counted from the first day of the bill period, which is 0."""
    millionths: list[int]

    def without(self, days: Collection[int]) -> "Series":
        kept = [position for position, day in enumerate(self.days) if day not in days]
        if len(kept) == len(self.days):
            return self
        return Series(self.kind, self.source, [self.days[n] for n in kept], [self.millionths[n] for n in kept])


@dataclass(frozen=True)
class FileUsage:
    """What one file gives for one account and bill period, and what staff have said about that file."""

    batch: int
    series: list[Series]
    overlap: str = ""
    """`ADD`, `REPLACE`, or blank while nobody has chosen."""
    inventory: str = ""
    """`ONCE`, `ADD`, or blank while nobody has said."""
    inherited_inventory: str = ""
    """What it last took over from another file. That holds when no file that stands has an answer of its own."""


@dataclass(frozen=True)
class Overlap:
    """The rows of one earlier file that a later file overlaps."""

    batch: int
    elements: set[str]
    days: set[int]
    repeats: bool
    """Whether the later file gives the very quantity that is on record for any of them."""


@dataclass(frozen=True)
class Inventory:
    """A monthly element that one source lists with the same count on three or more days."""

    element: str
    count: int
    """In millionths."""
    days: int
    batches: list[int]
    """The files that list it, in the order in which they were rated."""
    answer: str
    """That of the latest of them that has one."""

    @property
    def latest_batch(self) -> int:
        return self.batches[-1]


@dataclass(frozen=True)
class Settled:
    files: list[FileUsage]
    """Those that still have rows in force, with those rows alone."""
    inventories: list[Inventory]

    @property
    def series(self) -> list[Series]:
        return [series for file in self.files for series in file.series]

    def answer_followed_by(self, batch: int) -> str:
        """The answer that all of a file's inventories follow. Blank if it has none, or if they differ."""
        answers = {inventory.answer for inventory in self.inventories if batch in inventory.batches}
        return answers.pop() if len(answers) == 1 else ""


def settle(files: Sequence[FileUsage], monthly_elements: Collection[str]) -> Settled:
    """The usage in force. `files` are those that stand, in the order in which they were rated.

    Where nobody has chosen, overlapping rows and inventories add up.
    """
    standing = after_replacements(files)
    inventories = []
    for facility, listed in _by_facility(standing, monthly_elements).items():
        if inventory := _as_inventory(facility, listed, standing):
            inventories.append(inventory)
            if inventory.answer == ONCE:
                standing = _counted_once(facility, _daily_counts(listed), standing)
    return Settled(standing, inventories)


def after_replacements(files: Sequence[FileUsage]) -> list[FileUsage]:
    """The files without the rows that a later file overlaps and replaces."""
    standing: list[FileUsage] = []
    for file in files:
        if standing and file.overlap == REPLACE:
            cover = _Cover(file)
            standing = [_keeping(earlier, cover.leaves(earlier.series)) for earlier in standing]
        standing.append(file)
    return [file for file in standing if file.series]


def overlaps(file: FileUsage, earlier_files: Sequence[FileUsage]) -> list[Overlap]:
    """What a file overlaps: rows of the same day, element, direction and source. A blank source overlaps any."""
    if not earlier_files:
        return []
    cover = _Cover(file)
    quantities = set(_quantities(file.series))
    found = []
    for earlier in earlier_files:
        overlapped = []
        for series in earlier.series:
            untouched_days = set(series.days) - cover.days_of(series)
            if not untouched_days:
                overlapped.append(series)
            elif len(untouched_days) < len(series.days):
                overlapped.append(series.without(untouched_days))
        if overlapped:
            elements = {series.kind.element for series in overlapped}
            days = {day for series in overlapped for day in series.days}
            repeats = not quantities.isdisjoint(_quantities(overlapped))
            found.append(Overlap(earlier.batch, elements, days, repeats))
    return found


def undecided_overlaps(files: Sequence[FileUsage]) -> list[int]:
    """The files that overlap usage in force though nobody has chosen, as can happen when rows are brought back."""
    if all(file.overlap for file in files[1:]):
        return []
    standing = after_replacements(files)
    undecided = []
    for position, file in enumerate(standing):
        if not file.overlap and overlaps(file, standing[:position]):
            undecided.append(file.batch)
    return undecided


class _Cover:
    """The days on which a file has rows, for each element, direction and source."""

    def __init__(self, file: FileUsage) -> None:
        self._of_source: dict[tuple[str, str, str], set[int]] = defaultdict(set)
        self._of_any_source: dict[tuple[str, str], set[int]] = defaultdict(set)
        for series in file.series:
            element, direction = series.kind.element, series.kind.direction
            self._of_source[element, direction, series.source].update(series.days)
            self._of_any_source[element, direction].update(series.days)

    def days_of(self, series: Series) -> set[int]:
        """The days on which a row of this series would be overlapped."""
        element, direction = series.kind.element, series.kind.direction
        if not series.source:
            return self._of_any_source[element, direction]
        return self._of_source[element, direction, series.source] | self._of_source[element, direction, ""]

    def leaves(self, all_series: Iterable[Series]) -> Iterator[Series]:
        """What is left of earlier series without the rows that are overlapped."""
        for series in all_series:
            covered = self.days_of(series)
            if not covered.issuperset(series.days):
                yield series.without(covered)


def _keeping(file: FileUsage, series: Iterable[Series]) -> FileUsage:
    return replace(file, series=[each for each in series if each.days])


def _quantities(all_series: Iterable[Series]) -> Iterator[tuple[str, str, int, int]]:
    """Each element, direction, day and quantity, also summed, since a file may come again split another way."""
    of_source: dict[tuple[str, str, int, str], int] = defaultdict(int)
    for series in all_series:
        element, direction = series.kind.element, series.kind.direction
        for day, quantity in zip(series.days, series.millionths, strict=True):
            if quantity:
                yield element, direction, day, quantity
                of_source[element, direction, day, series.source] += quantity
    of_day: dict[tuple[str, str, int], int] = defaultdict(int)
    for (element, direction, day, _), quantity in of_source.items():
        yield element, direction, day, quantity
        of_day[element, direction, day] += quantity
    for (element, direction, day), quantity in of_day.items():
        yield element, direction, day, quantity


class _Facility(NamedTuple):
    element: str
    direction: str
    jurisdiction: str
    source: str

    @classmethod
    def of(cls, series: Series) -> "_Facility":
        return cls(series.kind.element, series.kind.direction, series.kind.jurisdiction, series.source)


def _by_facility(files: Sequence[FileUsage], monthly_elements: Collection[str]) -> dict[_Facility, list[Series]]:
    found = defaultdict(list)
    for file in files:
        for series in file.series:
            if series.kind.element in monthly_elements:
                found[_Facility.of(series)].append(series)
    return found


def _daily_counts(listed: Iterable[Series]) -> Counter[int]:
    by_day: Counter[int] = Counter()
    for series in listed:
        by_day.update(dict(zip(series.days, series.millionths, strict=True)))
    return by_day


class _Repeat(NamedTuple):
    days: int
    millionths: int


def _longest_repeat(listed: list[Series]) -> _Repeat:
    """The count that comes on the most days. A varying count beside it must not hide it, so parts are tried too."""
    by_traffic = defaultdict(list)
    for series in listed:
        by_traffic[series.kind.traffic].append(series)
    each_alone = [[series] for series in listed]
    longest = _Repeat(days=0, millionths=0)
    for part in [listed, *by_traffic.values(), *each_alone]:
        for count, days in Counter(_daily_counts(part).values()).items():
            if count:
                longest = max(longest, _Repeat(days, count))
    return longest


def _as_inventory(facility: _Facility, listed: list[Series], files: Sequence[FileUsage]) -> Inventory | None:
    repeat = _longest_repeat(listed)
    if repeat.days < _DAYS_OF_AN_INVENTORY:
        return None
    listing = [file for file in files if facility in map(_Facility.of, file.series)]
    own = [file.inventory for file in listing if file.inventory]
    inherited = [file.inherited_inventory for file in listing if file.inherited_inventory]
    answers = own or inherited
    answer = answers[-1] if answers else ""
    return Inventory(facility.element, repeat.millionths, repeat.days, [file.batch for file in listing], answer)


def _counted_once(facility: _Facility, by_day: Counter[int], files: Sequence[FileUsage]) -> list[FileUsage]:
    """An inventory counts as its highest daily count, on the first day that lists it."""
    highest = max(by_day.values())
    counted_day = min(day for day, count in by_day.items() if count == highest)
    other_days = set(by_day) - {counted_day}

    def remaining(file: FileUsage) -> Iterator[Series]:
        for series in file.series:
            yield series.without(other_days) if _Facility.of(series) == facility else series

    shortened = [_keeping(file, remaining(file)) for file in files]
    return [file for file in shortened if file.series]


def spans_its_period(all_series: Collection[Series], days_in_period: int) -> bool:
    """Whether usage is a whole period's: totals that each name one day, or days that span three quarters of it."""
    if all(len(series.days) == 1 for series in all_series):
        return True
    days: set[int] = set()
    for series in all_series:
        days.update(series.days)
        if (max(days) - min(days) + 1) * 4 >= days_in_period * 3:
            return True
    return False
