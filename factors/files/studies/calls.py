"""The traffic study: IP seconds over all in-state seconds of the quarter: (C)(1), (C)(2)."""

from factors.files.calls.phones import AREA
from factors.files.calls.reader import CallReader
from factors.files.calls.table import CallTable, Sorting, day_number
from factors.files.calls.words import Direction, EndUser
from factors.files.studies.area_codes import AreaCodes
from factors.files.studies.results import Question, Result
from portal.tables.bulk import Bulk

NO_STATE, IN_STATE = 0, 1
"""The places of a number. Each other state has a larger one."""
_EXCLUDED = {"outside_quarter": -1, "unanswered": -2, "other_traffic": -3, "unknown_jurisdiction": -4}
_INTERSTATE, _NOT_INTRASTATE = -5, -6
_OUTCOMES = {kind: outcome for outcome, kind in _EXCLUDED.items()}


def place_sql(number: str, area_codes: AreaCodes, state: str) -> str:
    """SQL for the place of a number."""
    others = sorted(set(area_codes.states.values()) - {state})
    places = {None: NO_STATE, state: IN_STATE} | {other: place for place, other in enumerate(others, IN_STATE + 1)}
    by_code = [places[area_codes.states.get(str(code))] for code in range(1000)]
    return f"({by_code}::TINYINT[])[greatest({number}, 0) // {AREA} + 1]"


class CallStudy:
    def __init__(self, bulk: Bulk, question: Question, result: Result) -> None:
        self._question, self._result = question, result
        places = {name: place_sql(name, question.area_codes, question.state) for name in ("calling", "called")}
        helpers = {f"{name}_place": sql for name, sql in places.items()}
        self._calls = CallTable(bulk, Sorting(self._kind(), helpers=helpers))

    def _kind(self) -> str:
        """The first outcome that fits. A counted call's kind is its end user."""
        question = self._question
        assert question.quarter
        covered = ["false"]
        if "terminating" in question.directions:
            covered.append(f"direction = {Direction.TERMINATING}")
        if "originating" in question.directions:
            covered.append(f"(direction = {Direction.ORIGINATING} AND day >= {day_number(question.originating_from)})")
        cics = ", ".join(["0", *(str(int(cic)) for cic in question.cics if cic.isascii() and cic.isdigit())])
        is_the_carriers = f"cic IN ({cics})" if question.cics else "true"
        first, last = day_number(question.quarter.first_day), day_number(question.quarter.last_day)
        return f"""CASE
            WHEN day < {first} OR day > {last} THEN {_EXCLUDED["outside_quarter"]}
            WHEN nanoseconds = 0 THEN {_EXCLUDED["unanswered"]}
            WHEN NOT ({" OR ".join(covered)}) OR end_user = {EndUser.NEITHER} OR NOT {is_the_carriers}
                THEN {_EXCLUDED["other_traffic"]}
            WHEN calling_place = {IN_STATE} AND called_place = {IN_STATE} THEN end_user
            WHEN calling_place = {NO_STATE} OR called_place = {NO_STATE} THEN {_EXCLUDED["unknown_jurisdiction"]}
            WHEN calling_place != called_place THEN {_INTERSTATE}
            ELSE {_NOT_INTRASTATE} END"""

    def add(self, name: str, reader: CallReader) -> None:
        self._result.listers.append((name, self._calls.add(reader)))

    def finish(self) -> None:
        result = self._result
        for each in self._calls.sums():
            if each.kind >= 0:
                result.count(each.day, each.kind == EndUser.IP, each.seconds, each.calls)
            else:
                result.outcomes[_OUTCOMES.get(each.kind, "not_intrastate")] += each.calls
            if each.kind == _INTERSTATE:
                result.interstate_seconds += each.seconds
        result.outcomes["rejected"] += self._calls.rejected
        result.outcomes["duplicate"] += self._calls.repeats
