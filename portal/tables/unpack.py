"""From a file as it was saved to its parts, each as UTF-8 text, within the limits."""

import errno
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO

from portal.files.kinds import DATA_LIMIT, DOCUMENT_LIMIT, TABLE_EXTENSIONS
from portal.formats import quoted
from portal.refusals import Refused
from portal.tables.allowance import LONGEST_LINE, MOST_COLUMNS, MOST_PARTS, Allowance, OverLimit
from portal.tables.saved_as import HEAD, SavedAs, saved_as, text_encoding, workbook_kind
from portal.tables.utf8 import as_utf8, long_line
from portal.tables.workbooks.process import ReaderStopped, read_sheets

__all__ = ["LONGEST_LINE", "MOST_COLUMNS", "MOST_PARTS", "ReaderStopped", "Text", "unpack"]

_BLOCK = 2**20
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeDecodeError)
_DAMAGED = "is a damaged or unfinished archive. Make it again."
_NESTED = "is an archive inside an archive. Put the files themselves in one zip."
_ARCHIVES = (".zip", ".7z", ".rar", ".tar", ".tgz", ".bz2", ".xz", ".zst")
_DOCUMENTS = (".doc", ".docx", ".odt", ".ppt", ".pptx", ".odp", ".msg", ".pages", ".rtf", ".svg")
"""These begin as a workbook or as text does, so only their names tell."""
_LITTER = ("__macosx", "thumbs.db", "desktop.ini", "icon\r")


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


class _NotATable(Refused):
    def __init__(self, message: str = "is not a table. Use CSV, TSV, XLSX, XLS or ODS.") -> None:
        super().__init__(message)


def unpack(path: Path, scratch: Path, *, percents: bool = False, most_rows: int | None = None) -> list[Text]:
    """The file's parts in order: a zip's members by name, and each workbook's sheets.

    With `percents`, a cell formatted as a percentage reads `40%`, not `0.4`. Workbooks with clearly more rows than
    `most_rows` are refused early; the exact count is the caller's. `ReaderStopped` means that the file may be fine.
    """
    unpacker = _Unpacker(scratch, percents, Allowance(DATA_LIMIT, DOCUMENT_LIMIT, most_rows))
    try:
        with _refusing_damage():
            return unpacker.file(path)
    except OverLimit as refusal:
        raise Refused(str(refusal)) from None
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise ReaderStopped("The disk is full, so the file could not be read.") from error
        raise


@dataclass(frozen=True)
class _Unpacker:
    scratch: Path
    percents: bool
    allowance: Allowance

    def file(self, path: Path, *, is_packed: bool = False) -> list[Text]:
        with path.open("rb") as file:
            head = file.read(HEAD)
        form = saved_as(head)
        if form is SavedAs.GZIP:
            with gzip.open(path) as packed:
                return self._packed(packed)
        if form is SavedAs.OTHER:
            raise _NotATable
        if form is SavedAs.TEXT:
            if not is_packed:
                self.allowance.add_text(path.stat().st_size)
            self.allowance.add_parts(1)
            text, notes = as_utf8(path, text_encoding(head), self._new_path())
            return [Text(text, notes=notes)]
        kind = workbook_kind(path, form)
        if kind == "document":
            raise _NotATable
        if kind == "archive":
            if is_packed:
                raise Refused(_NESTED)
            return self._zip(path)
        if not is_packed:
            self.allowance.add_workbook(path.stat().st_size)
        notes = ()
        if form in (SavedAs.HTML, SavedAs.XML_SPREADSHEET):
            path, notes = as_utf8(path, text_encoding(head), self._new_path(), check_lines=False)
        texts = self._sheets(path, kind, notes)
        if form is SavedAs.HTML and not texts:
            raise _NotATable("is a web page with no table in it. Export it again, or save it as XLSX or CSV.")
        return texts

    def _new_path(self) -> Path:
        """In a folder of its own, so that no two parts collide, whatever their names."""
        return Path(tempfile.mkdtemp(prefix="part-", dir=self.scratch)) / "part"

    def _sheets(self, path: Path, kind: str, notes: tuple[str, ...]) -> list[Text]:
        book = self._new_path().with_suffix(f".{kind}")
        book.symlink_to(path.resolve())
        texts = []
        for sheet in read_sheets(book, self.allowance, percents=self.percents):
            written = book.with_name(sheet.file)
            if sheet.is_hidden:
                texts.append(Text(written, sheet.name, left_out="it is hidden"))
            else:
                written, _ = as_utf8(written, "utf-8", written.with_suffix(".utf8"))
                texts.append(Text(written, sheet.name, (*notes, *sheet.notes)))
        return texts

    def _packed(self, packed: IO[bytes] | gzip.GzipFile) -> list[Text]:
        """Write out what a gzip or a zip's member holds, counting it as it comes, and read that."""
        block = packed.read(_BLOCK)
        form = saved_as(block[:HEAD])
        if form is SavedAs.OTHER:
            raise _NotATable
        if form is SavedAs.GZIP:
            raise Refused(_NESTED)
        path = self._new_path()
        with path.open("wb") as out:
            while block:
                _add_size(self.allowance, form, len(block))
                if form is SavedAs.TEXT and len(block) == _BLOCK and b"\n" not in block and b"\r" not in block:
                    raise long_line("A line")
                out.write(block)
                block = packed.read(_BLOCK)
        return self.file(path, is_packed=True)

    def _zip(self, path: Path) -> list[Text]:
        with zipfile.ZipFile(path) as archive:
            members = sorted(filter(_is_users_file, archive.infolist()), key=_natural_order)
            if not members:
                raise Refused("is a zip with no files in it.")
            self._check_stated_sizes(archive, members)
            texts = []
            for member in members:
                with _naming(member):
                    texts += [replace(text, member=member.filename) for text in self._member(archive, member)]
        return texts

    def _check_stated_sizes(self, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]) -> None:
        """Refuse what the zip's own list gives away, before anything is unpacked."""
        trial = replace(self.allowance)
        trial.add_parts(len(members))
        for member in members:
            with _naming(member):
                if member.flag_bits & 1:
                    raise Refused("has a password. Make the zip again without one.")
                if _plain_name(member).endswith(_ARCHIVES):
                    raise Refused(_NESTED)
                if not _plain_name(member).endswith(_DOCUMENTS):
                    with archive.open(member) as packed:
                        _add_size(trial, saved_as(packed.read(HEAD)), member.file_size)

    def _member(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> list[Text]:
        name = _plain_name(member)
        if not name.endswith(_DOCUMENTS):
            try:
                with archive.open(member) as packed:
                    form = saved_as(packed.read(HEAD))
                    packed.seek(0)
                    if form is not SavedAs.GZIP:
                        return self._packed(packed)
                    with gzip.GzipFile(fileobj=packed) as inner:
                        return self._packed(inner)
            except _NotATable:
                # Leaving out a spoilt july.csv would give a result from the other months alone.
                if name.endswith(TABLE_EXTENSIONS):
                    raise Refused("is damaged, or is not what its name says. Save it again.") from None
        self.allowance.add_parts(1)
        return [Text(self._new_path(), left_out="it is not a table")]


def _add_size(allowance: Allowance, form: SavedAs, size: int) -> None:
    if form in (SavedAs.TEXT, SavedAs.GZIP):
        allowance.add_text(size)
    elif form is not SavedAs.OTHER:
        allowance.add_workbook(size)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise Refused(_DAMAGED) from None
    except NotImplementedError:
        raise Refused("is packed by a method that cannot be read. Make it again as an ordinary zip.") from None
    except OSError as error:
        # Damaged bzip2 data has no error number, and a damaged offset makes a seek fail.
        if error.errno in (None, errno.EINVAL):
            raise Refused(_DAMAGED) from None
        raise


@contextmanager
def _naming(member: zipfile.ZipInfo) -> Iterator[None]:
    try:
        with _refusing_damage():
            yield
    except OverLimit:
        raise
    except Refused as refusal:
        raise Refused(f"holds {quoted(member.filename)}, which {refusal}") from None


def _is_users_file(member: zipfile.ZipInfo) -> bool:
    """Not a folder, nor what macOS, Windows or an open spreadsheet leaves in one."""
    name = member.filename.replace("\\", "/").lower()
    path = PurePosixPath(name)
    if name.endswith("/") or path.name.startswith((".", "~$")):
        return False
    return not any(part in _LITTER for part in path.parts)


def _plain_name(member: zipfile.ZipInfo) -> str:
    return member.filename.lower().removesuffix(".gz")


def _natural_order(member: zipfile.ZipInfo) -> str:
    """Puts part-2 before part-10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(30), member.filename.casefold())
