"""Rows saved in each workbook format. A `Percent` is a cell formatted as a percentage."""

import zipfile
from datetime import datetime, timedelta
from io import BytesIO
from xml.sax.saxutils import escape

import openpyxl
import xlwt


class Percent(float):
    pass


def xlsx(*sheets):
    book, out = openpyxl.Workbook(), BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Sheet {number + 1}")
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                cell = sheet.cell(r, c, value)
                if isinstance(value, Percent):
                    cell.number_format = "0%"
    book.save(out)
    return out.getvalue()


def xls(rows):
    book, out = xlwt.Workbook(), BytesIO()
    sheet = book.add_sheet("Sheet")
    formats = {Percent: "0%", datetime: "M/D/YY h:mm", timedelta: "[h]:mm:ss"}
    styles = {kind: xlwt.easyxf(num_format_str=text) for kind, text in formats.items()}
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            style = styles.get(type(value), xlwt.Style.default_style)
            sheet.write(r, c, value / timedelta(days=1) if isinstance(value, timedelta) else value, style)
    book.save(out)
    return out.getvalue()


def ods(rows):
    def cell(value):
        if isinstance(value, datetime):
            return f'office:value-type="date" office:date-value="{value.isoformat()}">'
        if isinstance(value, timedelta):
            return (
                f'office:value-type="time" office:time-value="PT00H{value.seconds // 60:02}M{value.seconds % 60:02}S">'
            )
        if isinstance(value, int | float):
            return (
                f'office:value-type="{"percentage" if isinstance(value, Percent) else "float"}" office:value="{value}">'
            )
        return f'office:value-type="string"><text:p>{escape(value)}</text:p>' if value else ">"

    cells = ("".join(f"<table:table-cell {cell(value)}</table:table-cell>" for value in row or [""]) for row in rows)
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    out = BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Sheet">{body}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return out.getvalue()
