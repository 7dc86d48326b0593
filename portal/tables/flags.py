"""A mapping's answers on the command line."""

from argparse import ArgumentParser
from collections.abc import Mapping as AnyMapping
from collections.abc import Sequence
from typing import Any

from portal.formats import quoted
from portal.refusals import Refused
from portal.tables.layouts import Layout
from portal.tables.mappings import ANY_TABLE, Mapping, Mappings, checked_patterns
from portal.tables.reading import NeedsAnswer
from portal.tables.values import Unreadable
from portal.tables.zones import read_zone

_MEANINGS = ("ip", "originating", "answered")


def add_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("how to read the file", "A column is a name, or a number from 1.")
    add = group.add_argument
    add("--end-user", metavar="COLUMN", help="the column of call detail that shows the end user's format")
    add("--ip", action="append", metavar="PATTERN", help="an end user that is IP; * is any text; repeatable")
    add("--all-ip", action="store_true", help="every end user is IP")
    add("--blank-is-tdm", action="store_true", help="with --ip, a blank end user is TDM")
    add("--originating", action="append", metavar="PATTERN", help="a direction that is originating; repeatable")
    add("--answered", action="append", metavar="PATTERN", help="a disposition that is answered; repeatable")
    add("--zone", default="", help="of the times that give no offset, such as UTC or America/Chicago")
    add("--unit", default="", help="of lengths or quantities: seconds, minutes and so on")
    add("--column", action="append", metavar="FIELD=COLUMN", help="a field's column, or none if blank; repeatable")
    add("--skip", action="append", metavar="NAME", help="a sheet, or a file in a zip, to leave out; repeatable")


def read_flags(options: AnyMapping[str, Any], layouts: Sequence[Layout]) -> Mappings:
    """What the flags say about every table of the command's files."""
    if options.get("all_ip") and (options.get("ip") or options.get("end_user")):
        raise Refused("Give either --all-ip, or --end-user with --ip.")
    patterns = {meaning: checked_patterns(options[meaning]) for meaning in _MEANINGS if options.get(meaning)}
    if options.get("all_ip"):
        patterns["ip"] = ["*"]
    if options.get("blank_is_tdm"):
        patterns["blank_is_tdm"] = ["yes"]
    columns = dict(_column(pair, layouts) for pair in options.get("column") or ())
    if options.get("end_user"):
        columns["end_user"] = _name_or_position(options["end_user"])
    mapping = Mapping(
        columns=columns,
        zone=_zone(options.get("zone", "")),
        unit=_unit(options.get("unit", ""), layouts),
        patterns=patterns,
        left_out_parts=tuple(options.get("skip") or ()),
    )
    return {} if mapping == Mapping() else {ANY_TABLE: mapping}


def with_flags(refusal: Refused) -> str:
    """The refusal, and for a question the flags that answer it."""
    if isinstance(refusal, NeedsAnswer) and refusal.flags:
        return f"{refusal} Answer with {refusal.flags}."
    return str(refusal)


def _column(pair: str, layouts: Sequence[Layout]) -> tuple[str, int | str | None]:
    name, equals, column = pair.partition("=")
    fields = list(dict.fromkeys(field for layout in layouts for field in layout.fields))
    if not equals or name not in fields:
        raise Refused(f"--column takes FIELD=COLUMN, not {quoted(pair)}. The fields are {', '.join(fields)}.")
    return name, _name_or_position(column) if column else None


def _name_or_position(column: str) -> int | str:
    if not (column.isascii() and column.isdigit() and len(column) < 6):
        return column
    if int(column) < 1:
        raise Refused("Columns are numbered from 1.")
    return int(column) - 1


def _zone(name: str) -> str:
    try:
        if name:
            read_zone(name)
    except Unreadable as error:
        raise Refused(f"{quoted(name)} {error}.") from None
    return name


def _unit(name: str, layouts: Sequence[Layout]) -> str:
    units = list(dict.fromkeys(unit for layout in layouts for unit in layout.units))
    if name and name not in units:
        raise Refused(f"--unit takes {' or '.join(units)}, not {quoted(name)}.")
    return name
