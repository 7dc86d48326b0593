"""How a file was read, for every preview and study to show: on a page from its stored form, or as lines of text."""

from collections import Counter
from collections.abc import Iterator
from typing import TypedDict

from portal.formats import count, quoted
from portal.tables.finding import Part
from portal.tables.reading import Reading
from portal.tables.tables import Table

_MOST_NAMED = 12


class TableReport(TypedDict):
    parts: str
    """The sheets or files that were read in this way. Blank if the file has only one."""
    layout: str
    columns: list[list[str]]
    """Each field's title, and the column that gave it."""
    unused: str
    facts: list[str]
    """Each default taken, the unit, the zone, and the like."""


class Report(TypedDict):
    name: str
    tables: list[TableReport]
    notes: list[str]
    questions: list[str]


def report_on(reading: Reading) -> Report:
    """Take this after the rows have been read, so that it can say which were passed over."""
    alike: dict[str, list[Part]] = {}
    for part in reading.parts:
        if part.table and part.is_read:
            alike.setdefault(repr(_table_report([part], part.table) | {"parts": ""}), []).append(part)
    tables = [_table_report(parts, parts[0].table) for parts in alike.values() if parts[0].table]
    notes = [note for part in reading.parts for note in part.sheet.text.notes]
    for part in reading.parts:
        if part.left_out:
            notes.append(f"Left out: {part.sheet.label or 'the whole file'}, because {part.left_out}.")
        elif part.continues:
            notes.append(f"No header: {part.sheet.label} was read as more rows of {part.continues.sheet.label}.")
    passed_over = sum((table.passed_over for table in reading.tables), Counter[str]())
    del passed_over["empty row"]
    if passed_over:
        notes.append(f"Passed over: {', '.join(_plural(rows, kind) for kind, rows in passed_over.items())}.")
    questions = [question.text for part in reading.in_question for question in part.questions]
    return Report(name=reading.name, tables=tables, notes=_once([*notes, *reading.notes]), questions=_once(questions))


def as_lines(report: Report) -> Iterator[str]:
    for table in report["tables"]:
        parts = f" ({table['parts']})" if table["parts"] else ""
        yield f"{quoted(report['name'])}{parts} was read as {table['layout']}."
        for title, column in table["columns"]:
            yield f"  {title}: {column}"
        if table["unused"]:
            yield f"  Columns not used: {table['unused']}"
        for fact in table["facts"]:
            yield f"  {fact}"
    yield from report["notes"]


def _table_report(parts: list[Part], table: Table) -> TableReport:
    fields, layout = table.layout.fields, table.layout.title
    if table.export:
        layout += f" from {table.export.title}"
    if parts[0].is_mapped:
        layout += ", with your answers"
    used = set(table.positions.values())
    unused = [position for position in range(_width_in_use(table)) if position not in used]
    return TableReport(
        parts=_listed([part.table.part for part in parts if part.table and part.table.part]),
        layout=layout,
        columns=[
            [fields[name].short_title, _column(table, table.positions[name])]
            for name in fields
            if name in table.positions
        ],
        unused=_listed(
            [quoted(table.label_at(position)) if table.header else str(position + 1) for position in unused]
        ),
        facts=list(_facts(parts[0], table)),
    )


def _width_in_use(table: Table) -> int:
    return table.widths[0] if table.header else min(table.sheet.width, table.widths[-1])


def _column(table: Table, position: int) -> str:
    has_name = position < len(table.header) and table.header[position].strip()
    return quoted(table.label_at(position)) if has_name else f"column {position + 1}"


def _facts(part: Part, table: Table) -> Iterator[str]:
    fields = table.layout.fields
    yield from table.facts
    for name, field in fields.items():
        if field.default and name not in table.positions:
            yield f"No column for {field.in_a_sentence}, so {field.default}."
    if any(field.measured and name in table.positions for name, field in fields.items()):
        if "unit" in table.positions and table.unit != "dollars" and table.unit != "cents":
            yield f"Each row's unit is obeyed. A blank one is {table.unit}."
        elif part.unit_source:
            yield f"Amounts are in {table.unit}, as stated by {part.unit_source}."
        elif table.unit == "dollars":
            yield "Amounts are in dollars."
        elif table.unit:
            yield f"No unit is stated, so amounts are in {table.unit}."
    if any(field.zoned and name in table.positions for name, field in fields.items()):
        zone = f"{table.zone}, as stated by {part.zone_source}" if table.zone else table.usual_zone
        yield f"A time with no offset is in {zone}."


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _plural(rows: int, kind: str) -> str:
    noun, of, rest = kind.partition(" of ")
    return f"{count(rows, noun)}{of}{rest}"


def _once(sentences: list[str]) -> list[str]:
    return list(dict.fromkeys(sentences))
