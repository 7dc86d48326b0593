"""Rows saved in each workbook format. A `Percent` is a cell formatted as a percentage."""

import zipfile
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from io import BytesIO
from xml.sax.saxutils import escape

import openpyxl
import xlwt


class Percent(float):
    pass


@dataclass
class Formatted:
    """A value with an Excel format code, and the OpenDocument number or date style that says the same."""

    value: object
    code: str
    ods: str = ""


@dataclass
class Error:
    text: str


class Uncalculated:
    """A formula that was saved without its result."""


class Hidden(list):
    """The rows of a hidden sheet."""


def xlsx(*sheets):
    book, out = openpyxl.Workbook(), BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Sheet {number + 1}")
        if isinstance(rows, Hidden):
            sheet.sheet_state = "hidden"
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                if isinstance(value, Formatted):
                    sheet.cell(r, c, value.value).number_format = value.code
                elif isinstance(value, Percent):
                    sheet.cell(r, c, value).number_format = "0%"
                elif isinstance(value, Error):
                    sheet.cell(r, c, value.text)
                else:
                    sheet.cell(r, c, "=1+1" if isinstance(value, Uncalculated) else value)
    book.save(out)
    return out.getvalue()


def xls(*sheets):
    book, out = xlwt.Workbook(), BytesIO()
    formats = {Percent: "0%", datetime: "M/D/YY h:mm:ss", timedelta: "[h]:mm:ss"}
    style = cache(lambda code: xlwt.easyxf(num_format_str=code))
    for number, rows in enumerate(sheets):
        sheet = book.add_sheet(_sheet_name(number))
        sheet.visibility = int(isinstance(rows, Hidden))
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                if isinstance(value, Formatted):
                    sheet.write(r, c, value.value, style(value.code))
                elif isinstance(value, Error):
                    # xlwt's own table misspells this one.
                    sheet.row(r).set_cell_error(c, value.text.replace("#N/A", "#N/A!"))
                elif isinstance(value, Uncalculated):
                    sheet.write(r, c, xlwt.Formula("1+1"))
                else:
                    stored = value / timedelta(days=1) if isinstance(value, timedelta) else value
                    sheet.write(r, c, stored, style(formats.get(type(value), "General")))
    book.save(out)
    return out.getvalue()


def _sheet_name(number):
    return f"Sheet {number + 1}" if number else "Sheet"


def _ods_cell(value, styles):
    """A cell's attributes and content. A style that it needs is added to `styles`."""
    if isinstance(value, Formatted):
        name = f"s{len(styles)}"
        kind = "date-style" if isinstance(value.value, datetime) else "number-style"
        styles.append(
            f'<number:{kind} style:name="n{name}">{value.ods}</number:{kind}>'
            f'<style:style style:name="{name}" style:family="table-cell" style:data-style-name="n{name}"/>'
        )
        return f'table:style-name="{name}" {_ods_cell(value.value, styles)}'
    if isinstance(value, Error):
        return f'table:formula="of:=A1" office:value-type="string" office:string-value=""><text:p>{value.text}</text:p>'
    if isinstance(value, Uncalculated):
        return 'table:formula="of:=1+1">'
    if isinstance(value, datetime):
        return f'office:value-type="date" office:date-value="{value.isoformat()}">'
    if isinstance(value, timedelta):
        return f'office:value-type="time" office:time-value="PT00H{value.seconds // 60:02}M{value.seconds % 60:02}S">'
    if isinstance(value, int | float):
        return f'office:value-type="{"percentage" if isinstance(value, Percent) else "float"}" office:value="{value}">'
    return f'office:value-type="string"><text:p>{escape(value)}</text:p>' if value else ">"


def ods(*sheets):
    styles = [
        '<style:style style:name="hidden" style:family="table">'
        '<style:table-properties table:display="false"/></style:style>'
    ]
    body = []
    for number, rows in enumerate(sheets):
        style = ' table:style-name="hidden"' if isinstance(rows, Hidden) else ""
        body.append(f'<table:table table:name="{_sheet_name(number)}"{style}>')
        for row in rows:
            cells = "".join(f"<table:table-cell {_ods_cell(value, styles)}</table:table-cell>" for value in row or [""])
            body.append(f"<table:table-row>{cells}</table:table-row>")
        body.append("</table:table>")
    names = {"office": "office", "table": "table", "text": "text", "style": "style", "number": "datastyle"}
    spaces = " ".join(f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for short, n in names.items())
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{''.join(styles)}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{''.join(body)}</office:spreadsheet></office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    members = {"mimetype": mimetype, "META-INF/manifest.xml": "<manifest/>", "content.xml": content}
    return archive(members, zipfile.ZIP_STORED)


def archive(members, method=zipfile.ZIP_DEFLATED):
    out = BytesIO()
    with zipfile.ZipFile(out, "w", method) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return out.getvalue()


def edited(book, member, edit):
    """An XLSX or ODS workbook with one of its XML files changed."""
    with zipfile.ZipFile(BytesIO(book)) as packed:
        members = {name: packed.read(name) for name in packed.namelist()}
    return archive({**members, member: edit(members[member].decode())})
