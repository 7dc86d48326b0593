"""Finding a layout's table in one part of a file: as a known export, under a header, or as the user has mapped it."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from portal.formats import quoted
from portal.tables import zones
from portal.tables.headings import read_heading, zone_named_in
from portal.tables.layouts import Export, Layout
from portal.tables.mappings import ANY_TABLE, Mapping, Mappings
from portal.tables.matching import Column, Match, Question
from portal.tables.records import Record
from portal.tables.sheets import Sheet
from portal.tables.tables import Table
from portal.tables.values import Unreadable, plain_word

_OPEN_IN_AN_EXPORT = ("end_user", "cic", "trunk")
"""A user may have added these columns to an export."""
_ZONE_COLUMN = {"timezone", "tz", "zone", "utcoffset"}


@dataclass
class Part:
    """One sheet or file, and how it is read."""

    sheet: Sheet
    table: Table | None = None
    """As far as it is known. It can be read once there is no question."""
    signature: str = ""
    questions: list[Question] = field(default_factory=list)
    guesses: dict[str, int] = field(default_factory=dict)
    """The table's positions, with a likely column for each required field that lacks one."""
    guessed_values: dict[str, list[str]] = field(default_factory=dict)
    """The likely answer to a question about values, by meaning."""
    is_mapped: bool = False
    left_out: str = ""
    """Completes "It was left out because ..."."""
    zone_source: str = ""
    unit_source: str = ""
    """Who says so, such as "its header". Blank for a default."""
    continues: "Part | None" = None

    @property
    def is_read(self) -> bool:
        return self.table is not None and not self.questions and not self.left_out

    @property
    def missing(self) -> list[str]:
        return self.table.layout.missing(self.table.positions) if self.table else []

    @property
    def looks_like_data(self) -> bool:
        """Whether some column could give each required field that can be told by its values."""
        if self.table is None:
            return False
        layout = self.table.layout
        lacking = [layout.fields[name] for name in layout.missing(self.guesses)]
        return len(lacking) < len(layout.required) - 1 and not any(
            field.fits and not field.is_unmistakable for field in lacking
        )


def find(sheet: Sheet, layout: Layout, mappings: Mappings) -> Part:
    """The best reading of a sheet as one layout, with its questions."""
    unmapped = as_mapped(sheet, layout, Mapping())
    flags = mappings.get(ANY_TABLE)
    own = mappings.get(sheet.identity)
    if own and (own.left_out or own.layout == layout.name):
        return as_mapped(sheet, layout, _overlaid(own, flags))
    kept = mappings.get(unmapped.signature) or mappings.get(sheet.signature)
    if kept and _applies(kept, unmapped, is_its_own=unmapped.signature in mappings):
        return as_mapped(sheet, layout, _overlaid(kept, flags))
    return as_mapped(sheet, layout, flags) if flags else unmapped


def as_mapped(sheet: Sheet, layout: Layout, mapping: Mapping) -> Part:
    export, header = _recognise(sheet, layout)
    signature = sheet.signature
    if export and not export.header:
        # Files with no header are otherwise told apart by width alone.
        signature = hashlib.sha256(export.title.encode()).hexdigest()
    return _read(sheet, layout, export, header, mapping, signature)


def key_for(sheet: Sheet, layout: Layout, mapping: Mapping) -> str:
    """What to keep a mapping under: the sheet's signature, unless it is about this very sheet alone."""
    unmapped = as_mapped(sheet, layout, Mapping())
    is_for_others_too = not mapping.left_out and _applies(mapping, unmapped, is_its_own=True)
    return unmapped.signature if is_for_others_too else sheet.identity


def continuation(sheet: Sheet, before: Part) -> Part | None:
    """The sheet as more rows of the table before it, if it has no header and its values fit that table's columns."""
    table = before.table
    if table is None or not table.header or sheet.top_looks_like_a_header:
        return None
    more = replace(table, sheet=sheet, first_line=_first_data_line(sheet), days={})
    # A workbook's sheet ends at its last column that holds something.
    more.widths = range(min(sheet.width, table.widths[0]), table.widths.stop)
    required = [name for name in table.positions if table.layout.is_required(name)]
    if sheet.width <= max((table.positions[name] for name in required), default=0) or not more.sample:
        return None
    columns = _columns(sheet, None, more.first_line)
    if all(columns[table.positions[name]].fits(table.layout.fields[name]) for name in required):
        return replace(before, sheet=sheet, table=more, questions=[], continues=before.continues or before)
    return None


def _recognise(sheet: Sheet, layout: Layout) -> tuple[Export | None, Record | None]:
    """The known export that it is, if any, and its header, if it has one."""
    for record in sheet.head:
        names = {name for cell in record.cells[:300] for name in read_heading(cell).names}
        for export in layout.exports():
            if export.header and names >= {plain_word(name) for name in export.header}:
                return export, record
        if _named_fields(layout, names) >= len(layout.required):
            return None, record
    for export in layout.exports():
        if not export.header and _has_shape(sheet, export):
            return export, None
    by_names = max(sheet.head, key=lambda record: _named_fields(layout, set(map(plain_word, record.cells))))
    if _named_fields(layout, set(map(plain_word, by_names.cells))) > 1 and by_names.line <= sheet.top.line + 2:
        return None, by_names
    return None, sheet.top if sheet.top_looks_like_a_header else None


def _named_fields(layout: Layout, names: set[str]) -> int:
    """For how many of the layout's requirements a row holds a name."""
    found = {name: 0 for name in layout.fields if any(rank & names for rank in layout.ranked_names(name))}
    return len(layout.required) - len(layout.missing(found))


def _has_shape(sheet: Sheet, export: Export) -> bool:
    trimmed = (_without_empty_end(record.cells, export.widths[0]) for record in sheet.head)
    rows = [cells for cells in trimmed if len(cells) in export.widths]
    patterns = export.shapes.items()
    alike = [cells for cells in rows if all(re.fullmatch(each, cells[n - 1].strip()) for n, each in patterns)]
    return bool(alike) and len(alike) * 2 >= len(rows) and len(rows) * 4 >= len(sheet.head)


def _without_empty_end(cells: list[str], shortest: int) -> list[str]:
    last_filled = max((position for position, cell in enumerate(cells, 1) if cell.strip()), default=0)
    return cells[: max(last_filled, shortest)]


def _applies(kept: Mapping, unmapped: Part, *, is_its_own: bool) -> bool:
    """A kept mapping never captures a file that merely has the same width."""
    table = unmapped.table
    assert table
    if kept.layout != table.layout.name:
        return False
    if table.sheet.top_looks_like_a_header or (table.export and is_its_own):
        return True
    mapped = {name: position for name, position in kept.columns.items() if isinstance(position, int)}
    required = [name for name in mapped if table.layout.is_required(name)]
    if table.export:
        return all(table.positions.get(name) == mapped[name] for name in required if name not in _OPEN_IN_AN_EXPORT)
    columns, fields = _columns(table.sheet, None, table.first_line), table.layout.fields
    return all(fields[name].is_unmistakable or columns[mapped[name]].fits(fields[name]) for name in required)


def _overlaid(kept: Mapping, flags: Mapping | None) -> Mapping:
    if flags is None:
        return kept
    return replace(
        kept,
        columns=kept.columns | flags.columns,
        zone=flags.zone or kept.zone,
        unit=flags.unit or kept.unit,
        patterns=kept.patterns | flags.patterns,
        left_out_parts=flags.left_out_parts,
    )


def _read(
    sheet: Sheet, layout: Layout, export: Export | None, header: Record | None, said: Mapping, signature: str
) -> Part:
    if said.has_header is not None and not export:
        header = (header or sheet.top) if said.has_header else None
    first_line = _line_after(header) if header else _first_data_line(sheet)
    columns = _columns(sheet, header, first_line)
    part = Part(sheet, signature=signature, is_mapped=said != Mapping(said.layout))
    if said.left_out or {sheet.text.sheet, sheet.text.member} & set(said.left_out_parts):
        part.left_out = "you said so"
    given = _columns_of_export(export, layout, columns) if export else {}
    own_positions = {name: position for name, position in given.items() if position is not None}
    for name, column in said.columns.items():
        if name not in layout.fields:
            continue
        given[name] = None if column is None else _position(column, columns)
        if column is not None and given[name] is None:
            text = f"It has no column {quoted(column) if isinstance(column, str) else column + 1}."
            part.questions.append(Question(name, text, f"--column {name}=NAME"))
    match = Match(layout, columns, given)
    part.guesses = match.guesses()
    part.table = Table(
        sheet,
        layout,
        first_line,
        match.positions,
        _widths(sheet, export, header, match.positions),
        header.cells if header else [],
        export=export,
        own_positions=own_positions,
        patterns={meaning: values for meaning, values in said.patterns.items() if values},
    )
    part.questions += match.questions
    _settle_unit(part, part.table, said)
    _settle_zone(part, part.table, said, columns)
    return part


def _line_after(header: Record) -> int:
    return header.line + 1 + sum(cell.count("\n") for cell in header.cells)


def _first_data_line(sheet: Sheet) -> int:
    """Rows above the data are titles only if they could not be damaged data."""
    for record in sheet.head:
        filled = [cell.strip() for cell in record.cells if cell.strip()]
        if not record.cells or (len(filled) > 1 and any(cell[0].isdigit() for cell in filled)):
            return record.line
    return sheet.head[0].line


def _columns(sheet: Sheet, header: Record | None, first_line: int) -> list[Column]:
    rows = [record.cells for record in sheet.sample if record.line >= first_line]
    rows = [cells for cells in rows[:: len(rows) // 400 + 1] if not header or cells != header.cells]
    width = len(header.cells) if header else max(len(record.cells) for record in sheet.head)
    return [
        Column(
            position,
            read_heading(header.cells[position]) if header else None,
            [cells[position] for cells in rows if position < len(cells)],
        )
        for position in range(width)
    ]


def _position(column: int | str, columns: Sequence[Column]) -> int | None:
    if isinstance(column, int):
        return column if column < len(columns) else None
    for name in column.split("|"):
        exact = [each for each in columns if plain_word(each.label) == plain_word(name)]
        if found := exact or [each for each in columns if each.is_named({plain_word(name)})]:
            return found[0].position
    return None


def _columns_of_export(export: Export, layout: Layout, columns: Sequence[Column]) -> dict[str, int | None]:
    given: dict[str, int | None] = dict.fromkeys(layout.fields)
    for name, column in export.columns.items():
        given[name] = _position(column - 1 if isinstance(column, int) else column, columns)
    for name in _OPEN_IN_AN_EXPORT:
        if name in layout.fields and any(column.is_named(layout.ranked_names(name)[0]) for column in columns):
            del given[name]
    return given


def _widths(sheet: Sheet, export: Export | None, header: Record | None, positions: dict[str, int]) -> range:
    if header:
        named = max(position for position, cell in enumerate(header.cells, 1) if cell.strip())
        return range(max([named, *positions.values()]), len(header.cells) + 1)
    return export.widths if export else range(len(sheet.top.cells), len(sheet.top.cells) + 1)


def _settle_unit(part: Part, table: Table, said: Mapping) -> None:
    layout = table.layout
    if not layout.units:
        return
    labels = [table.labels[name] for name, field in layout.fields.items() if field.measured and name in table.labels]
    named = {read_heading(label).unit for label in labels} - {""}
    if layout.units[0] == "dollars":
        named -= {"minutes", "seconds"}
    table.unit = layout.units[0]
    if said.unit in layout.units:
        table.unit, part.unit_source = said.unit, "you"
    elif len(named) == 1 and named <= set(layout.units):
        table.unit, part.unit_source = named.pop(), "its header"
    elif table.export:
        part.unit_source = "the layout"
    elif named:
        text = f"Which unit is {' and '.join(map(quoted, labels))} in? It can be {' or '.join(layout.units)}."
        part.questions.append(Question("unit", text, f"--unit {'|'.join(layout.units)}"))


def _settle_zone(part: Part, table: Table, said: Mapping, columns: Sequence[Column]) -> None:
    """The user's word goes first, then the header's, a column of zones, a title, and the export's custom."""
    fields = table.layout.fields
    labels = [table.labels[name] for name in fields if fields[name].zoned and name in table.labels]
    if not labels:
        return
    above = [record.cells for record in table.sheet.head if record.line < table.first_line - 1]
    titles = [cell for cells in above for cell in cells if re.search(r"(?i)\b(utc|gmt|times?|time ?zone)\b", cell)]
    sources = {
        "you": [said.zone],
        "its header": [read_heading(label).zone for label in labels],
        "its column of zones": [value for each in columns if each.is_named(_ZONE_COLUMN) for value in each.values],
        "its title": [zone_named_in(title) for title in titles],
        "the layout": [table.export.zone] if table.export else [],
    }
    for source, names in sources.items():
        if any(names):
            try:
                (table.zone,) = {zones.read_zone(name) for name in names if name}
                part.zone_source = source
            except (Unreadable, ValueError):
                shown = " and ".join(quoted(name) for name in sorted(set(names) - {""})[:3])
                part.questions.append(Question("zone", f"Which time zone is it in? It names {shown}.", "--zone ZONE"))
            return
