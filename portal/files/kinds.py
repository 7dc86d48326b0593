"""The kinds of file that the portal takes, and how each is recognised by its content."""

import codecs
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO

from portal.formats import quoted
from portal.refusals import Refused

MEGABYTE = 2**20
DOCUMENT_LIMIT = 50 * MEGABYTE
DATA_LIMIT = 2048 * MEGABYTE
"""For call detail and usage, packed or not."""
DATA_EXTENSIONS = (".csv", ".tsv", ".txt", ".gz", ".zip")
TABLE_EXTENSIONS = (*DATA_EXTENSIONS, ".xlsx", ".xls", ".ods")
OFFICE_97 = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_HEAD = 8192
_Test = Callable[[bytes, IO[bytes]], bool]


@dataclass(frozen=True)
class _Kind:
    name: str
    extensions: str
    fits: _Test


def _starts(*marks: bytes) -> _Test:
    return lambda head, file: head.startswith(marks)


def _zip_holding(member: str = "") -> _Test:
    def fits(head: bytes, file: IO[bytes]) -> bool:
        try:
            with zipfile.ZipFile(file) as archive:
                return head.startswith(b"PK") and any(name.startswith(member) for name in archive.namelist())
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
            return False

    return fits


def encoding_of(head: bytes) -> str | None:
    """None if this is not text. `utf-8` may yet prove to be Windows-1252."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if not head.startswith(b"%PDF-") and len(_CONTROL.findall(head.decode("latin-1"))) <= len(head) // 200:
        return "utf-8"
    # Without a byte-order mark, UTF-16 shows as text only once decoded.
    for encoding in ("utf-16-le", "utf-16-be"):
        text = head.decode(encoding, "replace")
        if not _CONTROL.search(text) and len(text.encode("ascii", "ignore")) > len(text) / 2:
            return encoding
    return None


_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1e]")
_OFFICE_97 = _starts(OFFICE_97)


def _is_text(head: bytes, file: IO[bytes]) -> bool:
    return encoding_of(head) is not None


def _opens_as_xls(head: bytes, file: IO[bytes]) -> bool:
    """Excel opens any of these under the name `.xls`, and web systems export text, HTML and XML so."""
    return any(fits(head, file) for fits in (_OFFICE_97, _is_text, _zip_holding("xl/")))


_KINDS = [
    _Kind("a PDF", "pdf", lambda head, file: b"%PDF-" in head[:1024]),
    _Kind("an Excel workbook", "xlsx", _zip_holding("xl/")),
    _Kind("an Excel workbook, a web page or plain text", "xls", _opens_as_xls),
    _Kind("an OpenDocument spreadsheet", "ods", _zip_holding("content.xml")),
    _Kind("plain text", "csv tsv txt", _is_text),
    _Kind("a Word document", "docx", _zip_holding("word/")),
    _Kind("a Word 97 document", "doc", _OFFICE_97),
    _Kind("a PNG image", "png", _starts(b"\x89PNG\r\n\x1a\n")),
    _Kind("a JPEG image", "jpg jpeg", _starts(b"\xff\xd8\xff")),
    _Kind("a GIF image", "gif", _starts(b"GIF87a", b"GIF89a")),
    _Kind("a TIFF image", "tif tiff", _starts(b"II*\x00", b"MM\x00*")),
    _Kind("a WebP image", "webp", lambda head, file: head[:4] + head[8:12] == b"RIFFWEBP"),
    _Kind("a zip archive", "zip", _zip_holding()),
    _Kind("a gzip archive", "gz", _starts(b"\x1f\x8b\x08")),
]
_BY_EXTENSION = {f".{extension}": kind for kind in _KINDS for extension in kind.extensions.split()}
EXTENSIONS = list(_BY_EXTENSION)


def limit(name: str) -> int:
    return DATA_LIMIT if name.lower().endswith(DATA_EXTENSIONS) else DOCUMENT_LIMIT


def size_in_words(size: int) -> str:
    return f"{size // 2**30} GB" if size % 2**30 == 0 else f"{size // MEGABYTE:,} MB"


def check(name: str, size: int, file: IO[bytes]) -> None:
    """Refuse a file that is of no accepted kind, empty, too large, or not what its name says."""
    extension = PurePosixPath(name).suffix.lower()
    kind = _BY_EXTENSION.get(extension)
    if kind is None:
        raise Refused(f"{quoted(name)} is not a kind of file that the portal takes. Use {', '.join(EXTENSIONS)}.")
    if size == 0:
        raise Refused(f"{quoted(name)} is empty. Save it again and attach the new copy.")
    if size > limit(name):
        raise Refused(f"{quoted(name)} is larger than {size_in_words(limit(name))}. Split it or compress it.")
    file.seek(0)
    fits = kind.fits(file.read(_HEAD), file)
    file.seek(0)
    if not fits:
        raise Refused(
            f"{quoted(name)} ends in {extension}, but its content is not {kind.name}. "
            "It may be damaged or renamed: save it again from the program that made it."
        )
