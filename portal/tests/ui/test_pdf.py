from io import BytesIO

import pytest
from pypdf import PdfReader
from reportlab.pdfbase.pdfmetrics import stringWidth

from portal.ui.pdf import Document


def pieces(content):
    """Each piece of text as drawn on one line, with its left and right edge."""
    found = {}

    def note(text, page, line, font, size):
        if text := text.strip():
            left = page[4] + line[4]
            found[text] = (left, left + stringWidth(text, "Sans", size))

    PdfReader(BytesIO(content)).pages[0].extract_text(visitor_text=note)
    return found


@pytest.mark.parametrize(
    "numbers",
    [
        ("100,000", "$0.0185", "$1,850.00"),
        ("100,000,000", "$0.0185", "−$1,850,000.00"),
        ("999,999,999,999.9999999999", "$999,999.99999999", "−$9,999,999,999,999.99"),
        ("−999,999,999,999.999999999999999999", "$999,999.99999999", "−$9,999,999,999,999.99"),
    ],
)
def test_no_number_in_a_table_wraps_or_leaves_its_column(admin, numbers):
    document = Document("Statement", reference="S-1")
    rows = [
        ("Element", "Class", "Quantity", "Rate", "Amount"),
        ("Local switching, originating", "Interstate", *numbers),
    ]
    document.table(rows, [0.32, 0.2, 0.18, 0.15, 0.15], numbers_from=2)
    drawn = pieces(document.as_bytes())
    edges = [edge for text in ("Interstate", *numbers) for edge in drawn[text]]
    assert edges == sorted(edges)
    assert edges[-1] <= 612 - 66
