"""From text in any usual encoding to UTF-8 with one kind of line end."""

import codecs
from collections.abc import Iterable, Iterator
from pathlib import Path

from portal.refusals import Refused
from portal.tables.allowance import LONGEST_LINE

GUESSED = "The file is not UTF-8, so it was read as Windows-1252. If accents look wrong, save it as CSV UTF-8."
_BLOCK = 2**20


def as_utf8(path: Path, encoding: str, spare: Path, *, check_lines: bool = True) -> tuple[Path, tuple[str, ...]]:
    """The file itself if it is fine as it is, or else a copy at `spare`; and a note if its encoding was guessed.

    Most files are fine, and are only read once to see that.
    """
    notes: tuple[str, ...] = ()
    if encoding == "utf-8":
        with path.open("rb") as file:
            head = file.read(_BLOCK)
        bare_returns = head.count(b"\r", 0, -1) > head.count(b"\r\n")
        if not _is_utf8(path, check_lines=check_lines and not bare_returns):
            encoding, notes = "cp1252", (GUESSED,)
        elif not bare_returns:
            return path, notes
    with path.open(encoding=encoding, errors="replace") as text, spare.open("w", encoding="utf-8") as out:
        while block := text.read(_BLOCK):
            out.write(block)
    if check_lines:
        _is_utf8(spare, check_lines=True)
    return spare, notes


def long_line(which: str) -> Refused:
    """The refusal of a line past the limit."""
    return Refused(f"cannot be read. {which} is longer than {LONGEST_LINE // 1024} KB.")


def _is_utf8(path: Path, *, check_lines: bool) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in _within_line_limit(_blocks(path), path) if check_lines else _blocks(path):
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            yield block


def _within_line_limit(blocks: Iterable[bytes], path: Path) -> Iterator[bytes]:
    """Hops from a line's start to the last line end within reach, so it looks at few bytes."""
    start = 0
    for number, block in enumerate(blocks):
        while (end := block.rfind(b"\n", max(start, 0), start + LONGEST_LINE + 2)) >= 0:
            start = end + 1
        if start + LONGEST_LINE + 2 <= len(block):
            with path.open("rb") as file:
                before = sum(file.read(_BLOCK).count(b"\n") for _ in range(number))
            lines = before + block.count(b"\n", 0, max(start, 0))
            raise long_line(f"Line {lines + 1:,}")
        start -= len(block)
        yield block
