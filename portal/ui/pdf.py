"""PDF documents in the portal's look. All that goes in is text: nothing is read as markup.

ReportLab is slow to import, so code that every command loads imports this module only where it draws.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from io import BytesIO
from itertools import zip_longest
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

from django.conf import settings
from django.http import FileResponse
from reportlab.lib import colors
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Paragraph, SimpleDocTemplate, Spacer, Table

from portal.folders import ASSETS
from portal.models import Company

_MARGIN = 60
_WIDTH = LETTER[0] - 2 * _MARGIN - 12
# ReportLab pads a cell by 6 points a side. A little more keeps rounding from breaking a number that just fits.
_PADDING = 12.1
# A longer word may break, so that one long name cannot shrink a whole table.
_LONGEST_WORD = 70
_ACCENT, _MUTED, _RULE = colors.HexColor("#0b5c7a"), colors.HexColor("#55616b"), colors.HexColor("#d5dbe0")
_BODY = ParagraphStyle("body", fontName="Sans", fontSize=9.5, leading=14, spaceAfter=8)
_CELL = ParagraphStyle("cell", _BODY, fontSize=8.5, leading=12, spaceAfter=0)
_LABEL = ParagraphStyle("label", _CELL, textColor=_MUTED)
_TITLE = ParagraphStyle("title", _BODY, fontName="Sans-Bold", fontSize=17, leading=22, spaceAfter=12)
_HEADING = ParagraphStyle("heading", _TITLE, fontSize=11, leading=15, spaceBefore=10, spaceAfter=5, keepWithNext=True)


class Document:
    def __init__(self, title: str, *, reference: str) -> None:
        self._title, self._reference = title, reference
        self._company = Company.current().name
        self._parts: list[Flowable] = [_paragraph(title, _TITLE)]

    def heading(self, text: str) -> None:
        self._parts.append(_paragraph(text, _HEADING))

    def text(self, text: str) -> None:
        self._parts.extend(_paragraph(part, _BODY) for part in text.split("\n\n") if part.strip())

    def facts(self, pairs: Iterable[tuple[str, object]]) -> None:
        rows = [[_paragraph(label, _LABEL), _paragraph(str(value), _CELL)] for label, value in pairs]
        self._grid(rows, [0.25, 0.75])

    def side_by_side(self, pairs: Sequence[tuple[str, str]]) -> None:
        """Add blocks of text, such as two addresses, each under its label."""
        blocks = [[_paragraph(label, _LABEL), _paragraph(text, _BODY)] for label, text in pairs]
        style: list[Any] = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (0, -1), 0)]
        self._parts.append(Table([blocks], _WIDTH / len(blocks), style=style, splitInRow=1))

    def table(
        self, rows: Sequence[Sequence[str]], shares: Sequence[float], *, numbers_from: int, bold: Sequence[int] = ()
    ) -> None:
        """Add a table whose first row is the heading, and whose columns from `numbers_from` on hold numbers.

        A number never wraps: its column takes more than its share of the width, and if need be the type shrinks.
        `bold` are the positions of rows that hold sums.
        """
        if not rows:
            return
        fit = _fit(rows, shares, numbers_from, bold)
        cells = []
        for position, row in enumerate(rows):
            style = _CELL if position else _LABEL
            words = style.clone("", fontSize=style.fontSize * fit.type_scale, leading=style.leading * fit.type_scale)
            if position in bold:
                words.fontName = _TITLE.fontName
            numbers = words.clone("", alignment=TA_RIGHT)
            cells.append([_paragraph(cell, numbers if n >= numbers_from else words) for n, cell in enumerate(row)])
        self._grid(cells, fit.shares)

    def _grid(self, rows: list[list[Paragraph]], shares: Sequence[float]) -> None:
        if not rows:
            return
        style: list[Any] = [
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LINEBELOW", (0, 0), (-1, -1), 0.5, _RULE),
            ("LEFTPADDING", (0, 0), (0, -1), 0),
        ]
        self._parts += [Table(rows, [_WIDTH * share for share in shares], style=style, splitInRow=1), Spacer(0, 10)]

    def as_bytes(self) -> bytes:
        """The same content always gives the same bytes, so a checksum of it can be checked later."""
        out = BytesIO()
        margins: dict[str, Any] = {"leftMargin": _MARGIN, "rightMargin": _MARGIN, "topMargin": 84, "bottomMargin": 64}
        document = SimpleDocTemplate(
            out, pagesize=LETTER, title=self._title, author=self._company, lang="en-US", invariant=True, **margins
        )
        document.build(list(self._parts), onFirstPage=self._frame, onLaterPages=self._frame)
        return out.getvalue()

    def _frame(self, canvas: Any, document: Any) -> None:
        left, top = _MARGIN + 6, LETTER[1]
        canvas.setFillColor(_ACCENT)
        canvas.rect(0, top - 8, LETTER[0], 8, stroke=0, fill=1)
        canvas.setFont("Sans-Bold", 10)
        canvas.drawString(left, top - 52, _printable(self._company))
        canvas.setFillColor(_MUTED)
        canvas.setFont("Sans", 8)
        canvas.drawString(left, 40, _printable(self._reference))
        footer = f"Page {document.page}"
        if settings.DEMO:
            footer = f"Demo with invented data. {footer}"
        canvas.drawRightString(left + _WIDTH, 40, footer)


def pdf_response(filename: str, content: bytes) -> FileResponse:
    return FileResponse(BytesIO(content), as_attachment=True, filename=filename)


class _Fit(NamedTuple):
    shares: Sequence[float]
    type_scale: float


def _fit(rows: Sequence[Sequence[str]], shares: Sequence[float], numbers_from: int, bold: Sequence[int]) -> _Fit:
    """Each column's share of the width, and the scale of the type, at which every number stays on one line."""
    needs = []
    for position, column in enumerate(zip_longest(*rows, fillvalue="")):
        if position >= numbers_from:
            needs.append(max(_width_of(cell, is_bold=row in bold) for row, cell in enumerate(column)))
        else:
            longest = max((_width_of(word) for cell in column for word in cell.split()), default=0)
            needs.append(min(longest, _LONGEST_WORD))
    room = _WIDTH - _PADDING * len(needs)
    scale = room / max(sum(needs), room)
    least = [(need * scale + _PADDING) / _WIDTH for need in needs]
    spare = [share - needed for share, needed in zip(shares, least, strict=True)]
    if min(spare) >= 0:
        return _Fit(shares, scale)
    # The width that is left goes to the columns that need less than their share.
    spare = [max(each, 0) for each in spare]
    kept = (1 - sum(least)) / sum(spare) if any(spare) else 0
    widened = [needed + each * kept for needed, each in zip(least, spare, strict=True)]
    return _Fit(widened, scale)


def _width_of(text: str, *, is_bold: bool = False) -> float:
    font = _TITLE.fontName if is_bold else _CELL.fontName
    return pdfmetrics.stringWidth(_printable(text), font, _CELL.fontSize)


def _paragraph(text: str, style: ParagraphStyle) -> Paragraph:
    return Paragraph("<br/>".join(escape(_printable(line)) for line in text.splitlines()), style)


def _printable(text: str) -> str:
    """A character that the font lacks is written as its code point, not dropped."""
    glyphs = _glyphs()
    return "".join(char if ord(char) in glyphs else f"[U+{ord(char):04X}]" for char in text.replace("\t", " "))


@cache
def _glyphs() -> frozenset[int]:
    folder = ASSETS / "static" / "vendor" / "dejavu"
    regular = TTFont("Sans", folder / "DejaVuSans.ttf")
    pdfmetrics.registerFont(regular)
    pdfmetrics.registerFont(TTFont("Sans-Bold", folder / "DejaVuSans-Bold.ttf"))
    return frozenset(regular.face.charToGlyph)
