"""The usual rows of call detail, read in SQL exactly as `reader` would. A NULL leaves the row to that reader."""

from factors.files.calls import phones
from factors.files.calls.reader import MIDNIGHT, NO_CIC, CallReader, read_cic, start_texts
from factors.files.calls.words import EndUser
from portal.tables.bulk import MILLIONTHS, Scan, millionths
from portal.tables.bulk_times import Times
from portal.tables.values import stands_for_blank

_LONGEST = 10**7 * MILLIONTHS
"""Of any unit. More could overflow."""


def read_calls(scan: Scan, reader: CallReader) -> str:
    """A query with the columns of `Call`, `is_read` and `is_rejected`, beside those of the scan's `cells`."""
    table = scan.table
    start = scan.cell("start")
    if "time" in table.positions:
        start = f"replace({start}, '{MIDNIGHT}', '') || ' ' || nullif({scan.cell('time')}, '')"
    starts = Times(scan, start, start_texts(table), reader.days, "start")
    first = {**starts.columns, "direction": _direction(scan, reader)}
    first["quick_calling"] = phones.quick_sql(scan, "calling_number")
    first["quick_called"] = phones.quick_sql(scan, "called_number")
    length = _stated_length(scan, reader, first) if "length" in table.positions else _between(scan, reader, first)
    if "disposition" in table.positions:
        first["answered"] = reader.dispositions.sql(scan, "disposition")
        length = f"CASE answered WHEN 1 THEN {length} WHEN 0 THEN 0 END"
    second = {
        "second": f"{starts.microseconds} // {MILLIONTHS}",
        "calling": phones.checked_sql(scan, "calling_number", "quick_calling"),
        "called": phones.checked_sql(scan, "called_number", "quick_called"),
        "nanoseconds": length,
        "end_user": _end_user(scan, reader),
        "cic": _cic(scan),
    }
    needed = ("second", "calling", "called", "nanoseconds", "direction", "cic")
    tests = ["NOT is_short", *(f"{name} IS NOT NULL" for name in needed), "(end_user IS NOT NULL OR nanoseconds = 0)"]
    # A word in place of the length is the commonest fault, and too common to leave to Python.
    hopeless = ["false"]
    if "length" in table.positions:
        hopeless = ["nanoseconds IS NULL", "second IS NOT NULL", "calling > 0", "called > 0"]
        hopeless.append(f"NOT regexp_matches({scan.cell('length')}, '[0-9]')")
        if "disposition" in table.positions:
            hopeless.append("answered = 1")
    if table.export and table.export.only:
        is_a_call = f"regexp_full_match({scan.cell('record_type')}, {scan.bind(table.export.only)})"
        tests.append(is_a_call)
        hopeless.append(is_a_call)
    is_rejected = (
        f"CASE WHEN is_long THEN true WHEN {hopeless[0]} THEN coalesce({' AND '.join(hopeless)}, false) ELSE false END"
    )
    query = "FROM cells"
    for columns in (first, second, {"is_read": " AND ".join(tests), "is_rejected": is_rejected}):
        query = f"SELECT *, {', '.join(f'{sql} AS {name}' for name, sql in columns.items())} FROM ({query})"
    return query


def _stated_length(scan: Scan, reader: CallReader, first: dict[str, str]) -> str:
    """Adds what it needs to `first`, as `_between` does."""
    cell, table = scan.cell("length"), scan.table
    unit = reader.units.sql(scan, "unit") if "unit" in table.positions else str(reader.unit)
    first["unit"] = unit
    clock = f"""WHEN regexp_full_match({cell}, '[0-9]{{1,4}}:[0-5][0-9]:[0-5][0-9](\\.[0-9]{{1,6}})?')
        AND unit IS NOT NULL THEN epoch_us({cell}::INTERVAL) * 1000"""
    other = f"ELSE nullif(least(coalesce({millionths(cell, table)}, {_LONGEST}), {_LONGEST}), {_LONGEST}) * unit"
    sample = table.sample_of("length")
    if sum(":" in text for text in sample) * 2 > len(sample):
        return f"CASE {clock} {other} END"
    first["whole"] = f"try_cast({cell} AS UINTEGER)"
    whole = (
        f"WHEN whole < {_LONGEST // MILLIONTHS} AND whole::VARCHAR = {cell} THEN whole::BIGINT * unit * {MILLIONTHS}"
    )
    return f"CASE {whole} {clock} {other} END"


def _between(scan: Scan, reader: CallReader, first: dict[str, str]) -> str:
    table = scan.table
    name = "answer" if "answer" in table.positions else "start"
    began = Times(scan, scan.cell(name), table.sample_of(name), reader.instants, "began", needs_time=True)
    ended = Times(scan, scan.cell("end"), table.sample_of("end"), reader.instants, "ended", needs_time=True)
    first |= began.columns | ended.columns
    between = f"({ended.microseconds} - {began.microseconds})"
    unanswered = f"WHEN {scan.cell(name)} IN ('', '0') THEN 0" if name == "answer" else ""
    return f"CASE {unanswered} WHEN {between} BETWEEN 0 AND {_LONGEST} THEN {between} * 1000 END"


def _direction(scan: Scan, reader: CallReader) -> str:
    if "direction" in scan.table.positions:
        return reader.directions.sql(scan, "direction")
    return str(int(reader.directions.read("")))


def _end_user(scan: Scan, reader: CallReader) -> str:
    if reader.all_ip:
        return str(int(EndUser.IP))
    called = reader.end_users.sql(scan, "end_user")
    if "calling_end_user" not in scan.table.positions:
        return called
    calling = reader.end_users.sql(scan, "calling_end_user")
    return f"CASE WHEN direction = {int(reader.inbound)} THEN {called} ELSE {calling} END"


def _cic(scan: Scan) -> str:
    if "cic" not in scan.table.positions:
        return str(NO_CIC)
    cell = scan.cell("cic")
    blanks = ", ".join(scan.bind(text) for text in {"", *filter(stands_for_blank, scan.table.sample_of("cic"))})
    return f"""CASE WHEN regexp_full_match({cell}, '[0-9]{{1,4}}') THEN {cell}::INTEGER
        WHEN {cell} IN ({blanks}) THEN {read_cic("")}
        WHEN regexp_full_match({cell}, ' *[0-9]{{1,4}}(\\.0+)? *') THEN {cell}::INTEGER END"""
