"""The factor from the FCC's fixed voice subscription file: the state's VoIP total over its whole total: (C)(1)."""

from functools import partial

from factors.files.studies.results import Question, Result
from factors.rules.states import STATES
from portal.tables import values
from portal.tables.layouts import Export, Field, Layout
from portal.tables.tables import MOST_LISTED, Problem, Table
from portal.tables.values import readable_by

_SERVICES = values.Words("0 (a line) or 1 (VoIP)", {True: "1 voip ivoip", False: "0 line lines tdm"})
_STATES = {state.fips: code for code, state in STATES.items()}
_TOTAL, _CONSUMER = "total_lines_or_subscriptions", "consumer_lines_or_subscriptions"
_HEADER = ("tract", "service_type", _TOTAL, _CONSUMER)
_WITHOUT_A_HEADER = Export(
    "the FCC's form, with no header",
    {name: number for number, name in enumerate(_HEADER, 1)},
    widths=range(4, 5),
    shapes={1: r"[='\"]*\d[\d.E+]{6,12}\"?", 2: r"[01](\.0+)?", 3: ".+"},
)


def _state(text: str) -> str:
    if state := _STATES.get(values.digits(text, 11, "a census tract", shortest=10)[:2]):
        return state
    raise values.Unreadable("does not start with a state's FIPS code")


SUBSCRIPTIONS = Layout(
    "voice-subscriptions",
    "a voice subscription file",
    {
        "tract": Field(
            "Census tract", "census_tract tract_code tract_id geoid", hints="tract", fits=readable_by(_state)
        ),
        "service_type": Field("Service type", "service_type > service voip > type", fits=readable_by(_SERVICES.read)),
        _TOTAL: Field(
            "Total lines or subscriptions",
            "total_lines total_subscriptions > total > lines subscriptions",
            hints="total",
            fits=readable_by(values.number),
        ),
        _CONSUMER: Field("Consumer lines or subscriptions", "consumer consumer_lines consumer_subscriptions"),
    },
    _HEADER[:3],
    (_HEADER, ("13121001100", "1", "250", "200"), ("13121001100", "0", "350", "300")),
    exports=lambda: (_WITHOUT_A_HEADER,),
)


def add_to(result: Result, table: Table, question: Question) -> None:
    problems: list[Problem] = []
    whole_number = partial(values.number, decimal_comma=table.decimal_comma, places=0, what="a count such as 250")
    for row in table.rows():
        try:
            state = row.read("tract", _state)
            is_voip = row.read("service_type", _SERVICES.read)
            total = row.read(_TOTAL, whole_number)
        except Problem as problem:
            result.outcomes["rejected"] += 1
            if len(problems) < MOST_LISTED:
                problems.append(problem)
            continue
        if state == question.state:
            result.count(None, is_voip, total)
        else:
            result.outcomes["not_intrastate"] += 1
    result.listers.append((table.sheet.name, lambda: iter(problems)))
