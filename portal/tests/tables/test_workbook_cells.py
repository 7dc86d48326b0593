import re
import struct
from datetime import datetime
from io import BytesIO

import pytest
import xlsxwriter

from portal.refusals import Refused
from portal.tables.workbooks.cells import read_format
from portal.tests.spreadsheets import Error, Formatted, Hidden, Percent, Uncalculated, edited, ods, xls, xlsx
from portal.tests.tables import test_unpack
from portal.tests.tables.test_unpack import rows_of

parts = test_unpack.parts
each_format = pytest.mark.parametrize("save", [xlsx, xls, ods])
SHEET = "xl/worksheets/sheet2.xml"


def digits(least, dashes=()):
    texts = "".join(f'<number:embedded-text number:position="{n}">-</number:embedded-text>' for n in dashes)
    return f'<number:number number:min-integer-digits="{least}">{texts}</number:number>'


@each_format
def test_an_error_or_a_formula_with_no_value_is_never_a_blank(parts, save):
    rows = [[], ["", "a", Error("#N/A")], ["", Error("#DIV/0!"), 1], [Error("#REF!"), "", "", Uncalculated()]]
    _, second = parts(save([["clean"]], rows))
    assert rows_of(second) == [[], ["", "a", "#N/A", ""], ["", "#DIV/0!", "1", ""], ["#REF!", "", "", "#NO VALUE!"]]


@each_format
def test_a_formula_with_no_value_is_found_where_nothing_else_is_amiss(parts, save):
    assert rows_of(parts(save([["a"], [Uncalculated()]]))[0]) == [["a"], ["#NO VALUE!"]]


def test_an_xlsx_formula_gives_its_stored_result_even_an_empty_one(parts):
    cells = (
        '<c r="A1" t="str"><f>""</f><v></v></c><c r="B1"><f t="shared" si="0"/><v>2</v></c>'
        '<c r="C1" t="e"><f>X()</f><v>#NAME?</v></c><c r="D1" t="str"><f>X()</f></c>'
    )
    book = edited(xlsx([[1]]), SHEET, lambda xml: re.sub("<c .*</c>", cells, xml))
    assert rows_of(parts(book)[0]) == [["", "2", "#NAME?", "#NO VALUE!"]]


def test_the_zero_that_xlsxwriter_stores_for_want_of_a_result_is_no_value(parts):
    with xlsxwriter.Workbook(out := BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [0, "=1+1"])
        sheet.write_formula(0, 2, "=1+1", value=2)
    assert rows_of(parts(out.getvalue())[0]) == [["0", "#NO VALUE!", "2"]]
    recalculated = edited(out.getvalue(), "xl/workbook.xml", lambda xml: xml.replace('fullCalcOnLoad="1"', ""))
    assert rows_of(parts(recalculated)[0]) == [["0", "0", "2"]]


def test_an_xls_formula_gives_its_stored_error_or_its_calculated_empty_text(parts):
    book, empty = xls([["a", Uncalculated()]]), b"\3\0\0\0\0\0\xff\xff"
    assert rows_of(parts(book.replace(empty, b"\2\0\x2a\0\0\0\xff\xff"))[0]) == [["a", "#N/A"]]
    # The record that says which program calculated the workbook takes the place of one that does not matter.
    calculated = book.replace(struct.pack("<HH", 0x5C, 112), struct.pack("<HH", 0x1C1, 112))
    assert "".join(rows_of(parts(calculated)[0])[0]) == "a"


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: xml.replace('"', "'").replace("><c", ">\n <c"),
    ],
    ids=["no places", "prefixes", "other quotes"],
)
def test_xlsx_cells_are_found_however_their_xml_is_written(parts, edit):
    book = edited(xlsx([[1, Formatted(288, "0000")], [Error("#N/A"), 2]]), SHEET, edit)
    assert rows_of(parts(book)[0]) == [["1", "0288"], ["#N/A", "2"]]


def test_marked_cells_are_found_past_the_first_block(parts):
    rows = [[n, Formatted(n, "000000")] for n in range(15_000)]
    assert rows_of(parts(xlsx(rows))[0]) == [[str(n), f"{n:06}"] for n in range(15_000)]


@each_format
def test_a_format_keeps_its_zeros_and_says_how_exact_a_date_is(parts, save):
    month, minute = "<number:month/><number:year/>", "<number:day/><number:hours/><number:minutes/>"
    cells = [
        (Formatted(288, "0000", digits(4)), "0288"),
        (Formatted(12340, "0000000000", digits(10)), "0000012340"),
        (Formatted(12345678, "00000-0000", digits(9, [4])), "01234-5678"),
        (Formatted(4045550100, "000-000-0000", digits(10, [4, 7])), "404-555-0100"),
        (Formatted(2.5, "0000", digits(4)), "2.5"),
        (Formatted("text", "0000", digits(4)), "text"),
        (Formatted(datetime.fromisoformat("2026-07-01"), "mmm yyyy", month), "2026-07"),
        (Formatted(datetime.fromisoformat("2026-07-01"), "mmm-yy", month), "2026-07"),
        (Formatted(datetime.fromisoformat("2026-07-02 01:00"), "mmm-yy", month), "2026-07-02 01:00:00"),
        (Formatted(datetime.fromisoformat("2026-07-01 09:30"), "m/d/yy h:mm", minute), "2026-07-01 09:30"),
        (Formatted(datetime.fromisoformat("2026-07-01 09:30:05"), "m/d/yy h:mm", minute), "2026-07-01 09:30:05"),
        (datetime.fromisoformat("2026-07-01 09:30"), "2026-07-01 09:30:00"),
        (Percent(0.4), "0.4"),
    ]
    assert rows_of(parts(save([[cell for cell, _ in cells]]))[0]) == [[text for _, text in cells]]


def test_an_ods_cell_takes_its_columns_format_and_may_be_repeated(parts):
    def edit(xml):
        column = '<table:table-column table:default-cell-style-name="s1" table:number-columns-repeated="2"/>'
        xml = xml.replace('table:style-name="s1"', 'table:number-columns-repeated="3"')
        return xml.replace("<table:table-row>", f'{column}<table:table-row table:number-rows-repeated="2">')

    book = edited(ods([[Formatted(288, "0000", digits(4))]]), "content.xml", edit)
    assert rows_of(parts(book)[0]) == [["0288", "0288", "288"]] * 2


@pytest.mark.parametrize(
    ("code", "value", "text"),
    [
        ("0000", 123456, "123456"),
        ("0000", 0, "0000"),
        ("0000", -5, "-5"),
        ("#000;-0;", 5, "005"),
        (r"\(000\)\ 000\-0000", 4045550100, "(404) 555-0100"),
        ('"BAN"0000_)', 12, "0012"),
        ("[<=99999]00000;00000-0000", 1234, "01234"),
        ("[<=99999]00000;00000-0000", 12345678, "01234-5678"),
    ],
)
def test_padding(code, value, text):
    assert read_format(code, percents=False).text(value) == text


@pytest.mark.parametrize("code", ["General", "0", "0.00", "#,##0", "0.00E+00", '0"%"', "@", "d-mmm-yy", "[h]:mm:ss"])
def test_other_formats_change_nothing(code):
    assert read_format(code, percents=True) is None


@each_format
def test_a_hidden_sheet_is_left_out_by_name_unless_it_is_empty(parts, save):
    found = parts(save([["a"]], Hidden([["b"]]), Hidden([])))
    assert [text.left_out for text in found] == ["", "it is hidden"]
    assert found[1].sheet == "Sheet 2"


PAGE = """<!DOCTYPE html><html><head><meta charset="{charset}"><style>td {{ color: red }}</style>
<script>document.write("<table><tr><td>no</td></tr></table>")</script></head><body>
<TABLE><tr><th colspan=2>Caf&eacute; &amp; é<th>c
<tr>
<tr><td rowspan="2">&nbsp;1&#44;5 <td>two<br>lines<td><b>3</b>0<script>no</script>
<tr><td>x<!-- <td>no --></td></tr></TABLE>
<table><tr><td><table><tr><td>in</td><td>side</td></tr></table></td></tr></table>"""


@pytest.mark.parametrize("charset", ["utf-8", "utf-16", "iso-8859-1", "macintosh"])
def test_each_table_of_a_web_page_is_a_sheet(parts, charset):
    found = parts(PAGE.format(charset=charset).encode(charset))
    assert [(text.sheet, text.notes, rows_of(text)) for text in found] == [
        ("Table 1", (), [["Café & é", "", "c"], [], ["1,5", "two lines", "30"], ["", "x", ""]]),
        ("Table 2", (), [["in", "side"]]),
    ]


def test_excels_web_page_gives_stored_values_but_keeps_dates_and_zeros(parts):
    cells = {
        'x:num="4045550100">4.05E+09': "4045550100",
        'x:num="2.8999999999999998E-3">$0.00': "0.0029",
        'x:num="1234.5">####': "1234.5",
        "x:num>12": "12",
        'x:num="288">0288': "0288",
        'x:num="0.405">41%': "40.5%",
        'x:num="46204">7/1/2026': "7/1/2026",
        'x:num="6.9444444444444441E-3">0:10': "0:10:00.000",
        'x:str="\'0331">331': "0331",
        'x:err="#N/A">#N/A': "#N/A",
    }
    page = f"<html><![if x]><table x:str><tr>{''.join(f'<td {cell}</td>' for cell in cells)}</table><![endif]>"
    assert rows_of(parts(page.encode(), percents=True)[0]) == [list(cells.values())]


def test_a_web_page_may_be_one_long_line_and_says_if_it_is_cut_short(parts):
    [text] = parts(b"<table>" + b"<tr><td>1</td><td>2</td></tr>" * 5000)
    assert rows_of(text) == [["1", "2"]] * 5000
    assert "cut short" in text.notes[0]


def test_a_web_page_keeps_to_the_limits(parts):
    with pytest.raises(Refused, match="more than 1,000 columns"):
        parts(b"<table><tr><td colspan=9999999>a<td>b</table>")
    with pytest.raises(Refused, match="more than 10 rows"):
        parts(b"<table>" + b"<tr><td>1" * 200, most_rows=10)


def test_text_that_only_mentions_html_stays_text(parts):
    assert [text.sheet for text in parts(b"name\tnote\na\t<table><tr><td>\n")] == [""]


def test_an_xml_spreadsheet_is_read_as_a_workbook(parts):
    space = "urn:schemas-microsoft-com:office"
    book = f"""
    <?xml version="1.0" encoding="windows-1252"?><Workbook xmlns="{space}:spreadsheet" xmlns:ss="{space}:spreadsheet">
    <Styles><Style ss:ID="cic"><NumberFormat ss:Format="0000"/></Style></Styles>
    <Worksheet ss:Name="July"><Table><Row ss:Index="2">
      <Cell ss:MergeAcross="1"><Data ss:Type="String">é</Data></Cell>
      <Cell ss:StyleID="cic"><Data ss:Type="Number">288</Data></Cell>
      <Cell ss:Index="5"><Data ss:Type="DateTime">2026-07-01T09:30:00.000</Data></Cell>
      <Cell><Data ss:Type="DateTime">1899-12-31T00:10:00.000</Data></Cell>
      <Cell><Data ss:Type="Error">#N/A</Data></Cell><Cell ss:Formula="=1+1"/>
    </Row></Table></Worksheet>
    <Worksheet ss:Name="Old"><Table>{'<Row><Cell><Data ss:Type="Number">1</Data></Cell></Row>' * 300}</Table>
    <WorksheetOptions xmlns="{space}:excel"><Visible>SheetHidden</Visible></WorksheetOptions></Worksheet></Workbook>"""
    july, old = parts(book.encode("cp1252"), most_rows=1)
    assert rows_of(july) == [[], ["é", "", "0288", "", "2026-07-01 09:30:00", "0:10:00.000", "#N/A", "#NO VALUE!"]]
    assert (july.sheet, old.sheet, old.left_out) == ("July", "Old", "it is hidden")
    with pytest.raises(Refused, match="cannot be opened"):
        parts(book[:-20].encode("cp1252"))
