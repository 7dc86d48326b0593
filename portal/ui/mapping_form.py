"""The form in which a user says how to read one table."""

from typing import Any

from django import forms

from portal.refusals import Refused
from portal.tables.finding import Part
from portal.tables.layouts import Layout
from portal.tables.mappings import Mapping, checked_patterns
from portal.tables.tables import Table
from portal.ui.forms import Form

MEANINGS = {
    "ip": ("Values that mean IP", "Any other value is TDM."),
    "originating": (
        "Values that mean that the Company originates the call",
        "Any other is terminating. Pick none if the rows below are read rightly.",
    ),
    "answered": (
        "Values that mean answered",
        "Any other lasts 0 seconds. Pick none if the rows below are read rightly.",
    ),
}
"""A title and a hint for each."""
_ZONES = (
    "UTC America/New_York America/Chicago America/Denver America/Phoenix America/Los_Angeles America/Anchorage"
    " Pacific/Honolulu America/Puerto_Rico Pacific/Guam UTC-04:00 UTC-05:00 UTC-06:00 UTC-07:00 UTC-08:00"
)
_MOST_PICKED = 100
_LONGEST_LABEL = 30


class MappingForm(Form):
    """The values that are ticked come beside it, as `<meaning>_picked`, since their list follows the column."""

    has_header = forms.BooleanField(label="The first row is a header", required=False)
    left_out = forms.BooleanField(label="Leave this table out: it holds nothing to read", required=False)

    def __init__(self, *args: Any, table: Table, **kwargs: Any) -> None:
        self._table, layout = table, table.layout
        choices = [("", "None"), *_columns(table)]
        first: dict[str, forms.Field] = {
            name: forms.TypedChoiceField(
                label=field.title, choices=choices, coerce=int, empty_value=None, required=False
            )
            for name, field in layout.fields.items()
        }
        for meaning in meanings_of(layout):
            first[f"{meaning}_values"] = forms.CharField(
                label="Or type patterns",
                max_length=2000,
                required=False,
                help_text=f"Separated by commas. A * stands for any text, as in sip-*. {MEANINGS[meaning][1]}",
            )
        if "ip" in meanings_of(layout):
            first["all_ip"] = forms.BooleanField(label="Every end user is IP", required=False)
            first["blank_is_tdm"] = forms.BooleanField(label="A blank end user is TDM", required=False)
        super().__init__(*args, first=first | self._unit_and_zone(kwargs.get("initial") or {}), **kwargs)
        if table.export:
            del self.fields["has_header"]

    def _unit_and_zone(self, initial: dict[str, Any]) -> dict[str, forms.Field]:
        layout, fields = self._table.layout, {}
        if layout.units:
            units = [("", f"As the file says, or else {layout.units[0]}"), *((unit, unit) for unit in layout.units)]
            fields["amounts_in"] = forms.ChoiceField(label="A plain number is in", choices=units, required=False)
        if any(field.zoned for field in layout.fields.values()):
            names = dict.fromkeys([*_ZONES.split(), *filter(None, [initial.get("zone")])])
            zones = [("", "As the file says, or else the tariff's zone"), *((name, name) for name in names)]
            fields["zone"] = forms.ChoiceField(label="A time with no offset is in", choices=zones, required=False)
        return dict(fields)

    def mapping(self, unmapped: Part) -> Mapping:
        """What was posted. Of a known export it keeps only the columns that differ from the export's own."""
        given, layout = self.cleaned_data, self._table.layout
        if given["left_out"]:
            return Mapping(layout.name, left_out=True)
        columns = {name: given[name] for name in layout.fields}
        if unmapped.table and unmapped.table.export:
            usual = unmapped.table.positions
            columns = {name: column for name, column in columns.items() if column != usual.get(name)}
        patterns = {meaning: self._patterns(meaning, name) for meaning, name in meanings_of(layout).items()}
        if given.get("all_ip"):
            patterns["ip"] = ["*"]
        if given.get("blank_is_tdm"):
            patterns["blank_is_tdm"] = ["yes"]
        return Mapping(
            layout.name,
            columns,
            given.get("has_header"),
            zone=given.get("zone", ""),
            unit=given.get("amounts_in", ""),
            patterns={meaning: values for meaning, values in patterns.items() if values},
        )

    def _patterns(self, meaning: str, name: str) -> list[str]:
        typed = self.cleaned_data[f"{meaning}_values"].split(",")
        picked = []
        if self.data.get(f"{meaning}_column") == str(self.cleaned_data[name]):
            picked = self.data.getlist(f"{meaning}_picked")[:_MOST_PICKED]  # type: ignore[attr-defined]
        try:
            return checked_patterns([*picked, *typed])
        except Refused as refusal:
            raise Refused(str(refusal), field=f"{meaning}_values") from None

    def require_one_use_each(self) -> None:
        """A column that shows a direction or an end user may show both."""
        fields = self._table.layout.fields
        named: dict[int, str] = {}
        for name in fields:
            column = self.cleaned_data[name]
            if column is not None and self._table.layout.is_required(name) and named.setdefault(column, name) != name:
                raise Refused(f"This column gives the {fields[named[column]].in_a_sentence} already.", field=name)


def meanings_of(layout: Layout) -> dict[str, str]:
    """The field that has each meaning."""
    return {field.meaning: name for name, field in layout.fields.items() if field.meaning}


def best_guess(part: Part, kept: Mapping | None) -> Mapping:
    """The part as it is read now, with the likeliest answer to each of its questions."""
    assert part.table
    layout, said = part.table.layout, kept or Mapping()
    return Mapping(
        layout.name,
        {name: part.guesses.get(name) for name in layout.fields},
        has_header=bool(part.table.header),
        zone=said.zone,
        unit=said.unit,
        patterns=part.table.patterns | part.guessed_values,
        left_out=bool(part.left_out),
    )


def initial_of(mapping: Mapping, listed: dict[str, list[str]]) -> dict[str, Any]:
    """`listed` are the values that can be ticked, by meaning. Other patterns are shown as typed."""
    initial: dict[str, Any] = {
        **mapping.columns,
        "has_header": mapping.has_header,
        "left_out": mapping.left_out,
        "zone": mapping.zone,
        "amounts_in": mapping.unit,
        "all_ip": mapping.patterns.get("ip") == ["*"],
        "blank_is_tdm": "blank_is_tdm" in mapping.patterns,
    }
    for meaning in MEANINGS:
        typed = [each for each in mapping.patterns.get(meaning, ()) if each not in listed.get(meaning, ())]
        initial[f"{meaning}_values"] = ", ".join(each for each in typed if each != "*")
    return initial


def _columns(table: Table) -> list[tuple[int, str]]:
    """Each by its number, with its name or else its first value."""
    sheet = table.sheet
    rows = [record.cells for record in sheet.head if record.line >= table.first_line]
    width = len(table.header) or max(len(record.cells) for record in sheet.head)
    columns = []
    for position in range(width):
        texts = (cells[position].strip() for cells in [table.header, *rows] if position < len(cells))
        columns.append((position, f"{position + 1}: {next(filter(None, texts), 'empty')[:_LONGEST_LABEL]}"))
    return columns
