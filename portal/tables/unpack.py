"""From a file as it was saved to UTF-8 text with one kind of line end, within the limits."""

import codecs
import gzip
import json
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import IO

from portal.files.kinds import DATA_LIMIT, DOCUMENT_LIMIT, OFFICE_97, encoding_of, size_in_words
from portal.refusals import Refused

LONGEST_LINE = 64 * 1024
MOST_COLUMNS = 1000
_BLOCK = 2**20
_GUESSED = "The file is not UTF-8, so it was read as Windows-1252. If accents look wrong, save it as CSV UTF-8."
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)


@dataclass(frozen=True)
class Text:
    """One part of a file."""

    path: Path
    """UTF-8 text. From a workbook or HTML it is comma-separated, a line to a row, with the sheet's own row numbers."""
    sheet: str = ""
    """Its name, when it comes from a workbook or an HTML table."""
    notes: tuple[str, ...] = ()
    member: str = ""
    """Its file's name inside a zip."""
    left_out: str = ""
    """Completes "It was left out because ...". If this is set, `path` is not to be read."""


class ReaderStopped(Exception):
    """The reading was stopped from outside. That says nothing about the file, so try again."""


def unpack(path: Path, scratch: Path, *, percents: bool = False, most_rows: int | None = None) -> list[Text]:
    """The file's text, or each sheet's. With `percents`, a cell formatted as a percentage reads `40%`, not `0.4`."""
    try:
        with path.open("rb") as file:
            head = file.read(8)
            if head.startswith(b"\x1f\x8b"):
                path = _gunzip(file, scratch / "unpacked")
            elif head.startswith(b"PK") and zipfile.is_zipfile(file):
                if kind := _workbook_kind(file):
                    return _sheets(path, kind, scratch, percents)
                path = _unzip(file, scratch / "unpacked")
            elif head == OFFICE_97:
                return _sheets(path, "xls", scratch, percents)
    except _DAMAGE:
        raise Refused("is a damaged or unfinished archive. Make it again.") from None
    return [_as_utf8(path, scratch)]


def _too_large() -> Refused:
    return Refused(f"holds more than {size_in_words(DATA_LIMIT)} once unpacked. Split it into several files.")


def _blocks(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    return iter(partial(file.read, _BLOCK), b"")


def _gunzip(file: IO[bytes], to: Path) -> Path:
    file.seek(0)
    with gzip.GzipFile(fileobj=file) as packed:
        return _write(_blocks(packed), to)


def _unzip(file: IO[bytes], to: Path) -> Path:
    with zipfile.ZipFile(file) as archive:
        names = ((member, PurePosixPath(member.filename)) for member in archive.infolist() if not member.is_dir())
        members = [member for member, name in names if "__MACOSX" not in name.parts and name.name[:1] != "."]
        if len(members) != 1:
            raise Refused(f"is a zip of {len(members)} files. Give each table as a file of its own.")
        if members[0].flag_bits & 1:
            raise Refused("is a zip with a password. Make it again without one.")
        if members[0].file_size > DATA_LIMIT:
            raise _too_large()
        with archive.open(members[0]) as packed:
            return _write(_blocks(packed), to)


def _write(blocks: Iterator[bytes], to: Path) -> Path:
    first = next(blocks, b"")
    _encoding(first)
    with to.open("wb") as out:
        for block in chain([first], blocks):
            if out.tell() + len(block) > DATA_LIMIT:
                raise _too_large()
            if len(block) == _BLOCK and b"\n" not in block and b"\r" not in block:
                raise _long_line("A line")
            out.write(block)
    return to


def _workbook_kind(file: IO[bytes]) -> str | None:
    with zipfile.ZipFile(file) as archive:
        names = set(archive.namelist())
    return "xlsx" if "xl/workbook.xml" in names else "ods" if "content.xml" in names else None


def _sheets(path: Path, kind: str, scratch: Path, percents: bool) -> list[Text]:
    """A workbook loads whole, so a process of its own reads it, with a cap on its memory."""
    if path.stat().st_size > DOCUMENT_LIMIT:
        raise Refused(f"is a workbook of more than {size_in_words(DOCUMENT_LIMIT)}. Save it as CSV.")
    book = scratch / f"book.{kind}"
    book.symlink_to(path.resolve())
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook.py")), str(book), str(int(percents))]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise Refused(
            "cannot be opened as a workbook. It may be damaged, have a password, or hold too many cells "
            f"(the limit is {MOST_COLUMNS:,} columns). Save the table as CSV."
        )
    names = json.loads(done.stdout)
    return [Text(_as_utf8(scratch / f"sheet-{n}.csv", scratch).path, name) for n, name in enumerate(names)]


def _encoding(head: bytes) -> str:
    if encoding := encoding_of(head[:8192]):
        return encoding
    raise Refused("is not a table. Use CSV, TSV, XLSX, XLS or ODS; only CSV can be inside a zip or gzip.")


def _as_utf8(path: Path, scratch: Path) -> Text:
    """Most files are fine as they are, and are only read once to see that."""
    if path.stat().st_size > DATA_LIMIT:
        raise _too_large()
    with path.open("rb") as file:
        head = file.read(_BLOCK)
        encoding = _encoding(head)
        if encoding == "utf-8":
            bare_returns = head.count(b"\r", 0, -1) > head.count(b"\r\n")
            if not _is_utf8(path, check_lines=not bare_returns):
                encoding = "cp1252"
            elif not bare_returns:
                return Text(path)
    recoded = scratch / f"{path.name[:20]}.utf8"
    with path.open(encoding=encoding, errors="replace") as text, recoded.open("w", encoding="utf-8") as out:
        while block := text.read(_BLOCK):
            out.write(block)
    _is_utf8(recoded, check_lines=True)
    return Text(recoded, notes=(_GUESSED,) if encoding == "cp1252" else ())


def _is_utf8(path: Path, *, check_lines: bool) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        try:
            for block in _within_line_limit(_blocks(file), path) if check_lines else _blocks(file):
                if not block.isascii() or decoder.getstate()[0]:
                    decoder.decode(block)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return False
    return True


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
            raise _long_line(f"Line {lines + 1:,}")
        start -= len(block)
        yield block


def _long_line(which: str) -> Refused:
    return Refused(f"cannot be read. {which} is longer than {LONGEST_LINE // 1024} KB.")
