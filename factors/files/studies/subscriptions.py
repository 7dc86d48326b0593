"""The factor from the FCC's fixed voice subscription file: the state's VoIP total over its whole total: (C)(1)."""

import re
from functools import partial

from factors.files.studies.results import Question, Result
from factors.rules.states import STATES
from portal.tables import values
from portal.tables.layouts import Layout
from portal.tables.sheets import MOST_LISTED, Problem, Sheet, Table

_COLUMNS = {
    "tract": "census_tract tract_code tract_id geoid",
    "service_type": "service type voip",
    "total_lines_or_subscriptions": "total total_lines total_subscriptions lines subscriptions",
    "consumer_lines_or_subscriptions": "consumer consumer_lines consumer_subscriptions",
}
SUBSCRIPTIONS = Layout(
    "voice-subscriptions",
    "a voice subscription file",
    _COLUMNS,
    tuple(_COLUMNS)[:3],
    (tuple(_COLUMNS), ("13121001100", "1", "250", "200"), ("13121001100", "0", "350", "300")),
)
_SERVICES = values.Words("0 (a line) or 1 (VoIP)", {True: "1 voip ivoip", False: "0 line lines tdm"})
_STATES = {state.fips: code for code, state in STATES.items()}


def find(sheet: Sheet) -> Table | None:
    if table := sheet.find(SUBSCRIPTIONS):
        return table
    rows = [[cell.strip() for cell in cells] for _, cells in sheet.head]
    alike = [
        cells for cells in rows if re.fullmatch(r"'?\d[\d.E+]{6,12}\|[01](\.0)?\|[^|]+\|[^|]*\|*", "|".join(cells))
    ]
    if len(alike) * 2 >= len(rows):
        return sheet.without_header({column: n for n, column in enumerate(_COLUMNS)}, range(4, 5))
    return None


def add_to(result: Result, table: Table, question: Question) -> None:
    problems: list[Problem] = []
    whole_number = partial(values.number, decimal_comma=table.decimal_comma, places=0, what="a count such as 250")
    for row in table.rows():
        try:
            state = row.read("tract", _state)
            is_voip = row.read("service_type", _SERVICES.read)
            total = row.read("total_lines_or_subscriptions", whole_number)
        except Problem as problem:
            result.outcomes["rejected"] += 1
            problems += [problem] * (len(problems) < MOST_LISTED)
            continue
        if state == question.state:
            result.count(None, is_voip, total)
        else:
            result.outcomes["not_intrastate"] += 1
    result.listers.append((table.sheet.name, lambda: iter(problems)))


def _state(text: str) -> str:
    if state := _STATES.get(values.digits(text, 11, "a census tract", shortest=10)[:2]):
        return state
    raise values.Unreadable("does not start with a state's FIPS code")
