"""The traffic study: IP seconds over all in-state seconds of the quarter: (C)(1), (C)(2)."""

from datetime import date

from factors.files.calls import places, routes
from factors.files.calls.reader import NO_CIC, CallReader
from factors.files.calls.table import CallTable, Sorting, day_number
from factors.files.calls.words import Direction, EndUser
from factors.files.studies.results import Question, Result
from portal.tables.bulk import Bulk

_EXCLUDED = {
    "outside_quarter": -1,
    "unanswered": -2,
    "other_traffic": -3,
    "unknown_jurisdiction": -4,
    "not_intrastate": -5,
}
_INTERSTATE = 2
"""Not intrastate either, but each such call counts once towards the PIU."""
_OUTCOMES = {kind: outcome for outcome, kind in _EXCLUDED.items()} | {_INTERSTATE: "not_intrastate"}


class CallStudy:
    def __init__(self, bulk: Bulk, question: Question, result: Result) -> None:
        self._question, self._result = question, result
        helpers = places.place_columns(question.area_codes.states, question.state)
        self._calls = CallTable(
            bulk, Sorting(self._kind(), helpers, fields=routes.FIELDS if question.not_access else ())
        )

    def _kind(self) -> str:
        """The first outcome that fits. A counted call's kind is its end user."""
        question = self._question
        assert question.quarter
        covered = ["false"]
        if "terminating" in question.directions:
            covered.append(f"direction = {Direction.TERMINATING}")
        if "originating" in question.directions:
            covered.append(f"(direction = {Direction.ORIGINATING} AND day >= {day_number(question.originating_from)})")
        first, last = day_number(question.quarter.first_day), day_number(question.quarter.last_day)
        return f"""CASE
            WHEN day < {first} OR day > {last} THEN {_EXCLUDED["outside_quarter"]}
            WHEN nanoseconds = 0 THEN {_EXCLUDED["unanswered"]}
            WHEN NOT ({" OR ".join(covered)}) OR end_user = {EndUser.NEITHER} OR NOT ({self._is_the_carriers()})
                OR {routes.is_among_sql(question.not_access)} THEN {_EXCLUDED["other_traffic"]}
            WHEN {places.IS_INTRASTATE} THEN end_user
            WHEN {places.IS_UNPLACED} THEN {_EXCLUDED["unknown_jurisdiction"]}
            WHEN {places.TOUCHES_THE_STATE} THEN {_INTERSTATE}
            ELSE {_EXCLUDED["not_intrastate"]} END"""

    def _is_the_carriers(self) -> str:
        question = self._question
        owned = question.cic_days or [(cic, date.min, date.max) for cic in question.cics]
        tests = [
            f"(cic = {int(cic)} AND day BETWEEN {day_number(first)} AND {day_number(last)})"
            for cic, first, last in owned
            if cic.isascii() and cic.isdigit()
        ]
        return " OR ".join([f"cic = {NO_CIC}", *tests]) if owned else "true"

    def add(self, name: str, reader: CallReader) -> None:
        self._result.listers.append((name, self._calls.add(reader)))

    def finish(self) -> None:
        result = self._result
        for each in self._calls.sums():
            if each.kind in _OUTCOMES:
                result.outcomes[_OUTCOMES[each.kind]] += each.calls
            else:
                result.count(each.day, each.kind == EndUser.IP, each.seconds, each.calls)
            if each.kind == _INTERSTATE:
                result.interstate_seconds += each.seconds
        result.outcomes["rejected"] += self._calls.rejected
        for kind, repeats in self._calls.repeats.items():
            result.outcomes[_OUTCOMES.get(kind, "duplicate")] += repeats
