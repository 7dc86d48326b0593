import gzip
import zipfile
from io import BytesIO

import pytest
from PIL import Image

from portal.files import kinds
from portal.refusals import Refused
from portal.tests.fixtures import pdf_bytes


def zipped(member, content=b"x"):
    out = BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, content)
    return out.getvalue()


def image(kind):
    out = BytesIO()
    Image.new("RGB", (4, 4)).save(out, kind)
    return out.getvalue()


SAMPLES = {
    "a.PDF": pdf_bytes(),
    "a.xlsx": zipped("xl/workbook.xml"),
    "a.docx": zipped("word/document.xml"),
    "a.ods": zipped("content.xml"),
    "a.xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504),
    "a.csv.gz": gzip.compress(b"a,b", mtime=0),
    "a.csv": b"a,b\n1,2\n",
    **{f"a.{kind}": image(kind) for kind in ("png", "jpeg", "gif", "tiff", "webp")},
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_name_fits_its_own_content_and_no_other(name):
    def fits(content):
        try:
            kinds.check(name, len(content), BytesIO(content))
        except Refused:
            return False
        return True

    expected = ["a.xlsx", "a.xls", "a.csv"] if name == "a.xls" else [name]
    assert [other for other, content in SAMPLES.items() if fits(content)] == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("text", ["a\tb\n1\t2\n", "<html><table><tr><td>a</table>", '<?xml version="1.0"?><Workbook/>'])
def test_what_web_systems_export_as_xls_is_taken(text, encoding):
    file = BytesIO(text.encode(encoding))
    kinds.check("export.xls", len(file.getvalue()), file)
    assert file.tell() == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_text_is_taken_in_any_usual_encoding(encoding):
    file = BytesIO("name,share\r\nCafé,40\r\n".encode(encoding))
    kinds.check("a.txt", len(file.getvalue()), file)
    assert file.tell() == 0
