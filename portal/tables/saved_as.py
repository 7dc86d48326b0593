"""Telling from a file's content how it was saved. Its name often misleads."""

import codecs
import re
import zipfile
from enum import Enum, auto
from pathlib import Path

from portal.files.kinds import OFFICE_97, encoding_of
from portal.refusals import Refused

HEAD = 8192
_HTML = re.compile(r"<(!doctype\s+html|html|head|body|meta|style|table|div)[\s>]", re.I)
_CHARSET = re.compile(rb"""<(?:meta\b[^>]*charset|\?xml\b[^>]*encoding)\s*=\s*["']?([\w-]+)""", re.I)


class SavedAs(Enum):
    TEXT = auto()
    HTML = auto()
    XML_SPREADSHEET = auto()
    OFFICE_97 = auto()
    ZIP = auto()
    """An archive, or an XLSX or ODS workbook."""
    GZIP = auto()
    OTHER = auto()


def saved_as(head: bytes) -> SavedAs:
    """What a file's first `HEAD` bytes show it to be."""
    if head.startswith(b"\x1f\x8b"):
        return SavedAs.GZIP
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08", b"PK00PK")):
        return SavedAs.ZIP
    if head.startswith(OFFICE_97):
        return SavedAs.OFFICE_97
    encoding = encoding_of(head)
    if encoding is None:
        return SavedAs.OTHER
    text = head.decode(encoding, "replace").lstrip("\ufeff \t\r\n")
    if text.startswith("<"):
        if re.search(r"<(\w+:)?Workbook\s[^>]*urn:schemas-microsoft-com:office:spreadsheet", text):
            return SavedAs.XML_SPREADSHEET
        if _HTML.search(text):
            return SavedAs.HTML
    return SavedAs.TEXT


def text_encoding(head: bytes) -> str:
    """The encoding that the bytes show, or else the one that HTML or XML declares."""
    shown = encoding_of(head) or "utf-8"
    declared = _CHARSET.search(head)
    if shown != "utf-8" or not declared or not head.lstrip().startswith(b"<"):
        return shown
    try:
        name = codecs.lookup(declared[1].decode()).name
        # The declaration was just read as ASCII, so it cannot be true of UTF-16.
        if b"<a>".decode(name, "replace") != "<a>":
            return shown
    except (LookupError, UnicodeError):
        return shown
    # Browsers read both of these as Windows-1252, and exports count on it.
    return "cp1252" if name in ("ascii", "iso8859-1") else name


def workbook_kind(path: Path, form: SavedAs) -> str:
    """A workbook's true extension. A zip that is no workbook is a "document", such as Word's, or an "archive"."""
    if form is not SavedAs.ZIP:
        return {SavedAs.OFFICE_97: "xls", SavedAs.HTML: "html", SavedAs.XML_SPREADSHEET: "xml"}[form]
    with zipfile.ZipFile(path) as archive:
        names = {name.replace("\\", "/").lower() for name in archive.namelist()}
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "xl/workbook.bin" in names:
        raise Refused("is an Excel binary workbook (XLSB). Save it as XLSX or CSV.")
    if "content.xml" in names:
        return "ods"
    return "document" if "[content_types].xml" in names else "archive"
