"""Where a call's two numbers lie, as SQL."""

from collections.abc import Mapping

from factors.files.calls.phones import AREA

_NO_STATE, _IN_STATE = 0, 1
"""Each other state has a larger number."""
IS_INTRASTATE = f"calling_place = {_IN_STATE} AND called_place = {_IN_STATE}"
IS_UNPLACED = f"calling_place = {_NO_STATE} OR called_place = {_NO_STATE}"
IS_IN_TWO_STATES = f"calling_place != called_place AND NOT ({IS_UNPLACED})"
TOUCHES_THE_STATE = f"calling_place = {_IN_STATE} OR called_place = {_IN_STATE}"


def place_columns(states: Mapping[str, str], state: str) -> dict[str, str]:
    """The columns that the tests above read. `states` is by area code."""
    others = sorted(set(states.values()) - {state})
    places = {None: _NO_STATE, state: _IN_STATE} | {other: place for place, other in enumerate(others, _IN_STATE + 1)}
    by_code = [places[states.get(str(code))] for code in range(1000)]
    return {
        f"{end}_place": f"({by_code}::TINYINT[])[greatest({end}, 0) // {AREA} + 1]" for end in ("calling", "called")
    }
