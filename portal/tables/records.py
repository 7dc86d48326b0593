"""Lines of text as rows of cells, with the file's own line numbers."""

import csv
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from portal.tables.allowance import LONGEST_LINE


class Record(NamedTuple):
    line: int
    cells: list[str]
    """Empty when its quotes do not pair up."""


def parse(lines: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[Record]:
    """The records that are not empty. A stray quote costs its own line, and swallows no other."""
    source, again, number = iter(lines), deque[str](), first_line - 1
    blank = f"{delimiter} \t\n\x1a\xa0"
    while line := (again.popleft() if again else next(source, "")):
        number += 1
        if '"' not in line:
            if line.strip(blank):
                yield Record(number, line.rstrip("\n").split(delimiter))
            continue
        taken = [line]
        try:
            cells = next(
                csv.reader(_taking(taken, again, source), delimiter=delimiter, strict=True, skipinitialspace=True)
            )
        except csv.Error:
            again.extendleft(reversed(taken[1:]))
            yield Record(number, _leniently(line, delimiter))
            continue
        if any(cell.strip() for cell in cells):
            yield Record(number, cells)
        number += len(taken) - 1


def _taking(taken: list[str], again: deque[str], source: Iterator[str]) -> Iterator[str]:
    yield taken[0]
    size = len(taken[0])
    while size <= LONGEST_LINE and (line := again.popleft() if again else next(source, "")):
        taken.append(line)
        size += len(line)
        yield line


def _leniently(line: str, delimiter: str) -> list[str]:
    """Quotes that pair up within the line are harmless wherever they stand."""
    return [] if line.count('"') % 2 else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
