"""Whose traffic one of the Company's own calls is: that of its CIC, or else that of its trunk group."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

from factors.files.calls.reader import NO_CIC, ODD_CIC
from factors.files.calls.words import Direction

CIC, TRUNK = "CIC", "trunk group"
FIELDS = ("trunk", "end_user", "calling_end_user")
"""Those whose cells `TRUNK_SQL` reads."""
_OTHER_SIDE = f"CASE WHEN direction = {Direction.TERMINATING} THEN calling_end_user_cell ELSE end_user_cell END"
# A switch that shows both sides of a call shows the trunk on the side that is not the end user's.
# Its channel ends in a part that is the call's own: PJSIP/tandem-0000001a, sofia/external/4045550101@host.
TRUNK_SQL = f"""CASE WHEN cic != {NO_CIC} THEN ''
    WHEN trunk_cell > '' OR calling_end_user_cell = '' THEN upper(trim(trunk_cell))
    ELSE upper(regexp_replace(trim({_OTHER_SIDE}), '^([^/]*/[^/]*)(/.*|-[0-9a-f]+)$', '\\1')) END"""


class Route(NamedTuple):
    kind: str
    value: str
    """A trunk group with a blank one stands for the calls that have neither."""

    @classmethod
    def of(cls, cic: int, trunk: str) -> "Route":
        """From a call's `cic` and the result of `TRUNK_SQL`."""
        if cic == NO_CIC:
            return cls(TRUNK, trunk)
        return cls(CIC, "?" if cic == ODD_CIC else f"{cic:04}")

    def __str__(self) -> str:
        if not self.value:
            return "No CIC and no trunk group"
        if self.kind == TRUNK:
            return f"Trunk group {self.value}"
        return "A CIC that is not a number" if self.value == "?" else f"CIC {self.value}"


def is_among_sql(routes: Iterable[Route]) -> str:
    """SQL for whether a call's route is one of these. A name reaches it as a hash, never as text."""
    cics, trunks = [], []
    for route in routes:
        if route.kind == CIC:
            cics.append(str(ODD_CIC if route.value == "?" else int(route.value)))
        else:
            trunks.append(f"'{hashlib.sha256(route.value.encode()).hexdigest()}'")
    tests = [f"cic IN ({', '.join(cics)})"] if cics else []
    if trunks:
        tests.append(f"(cic = {NO_CIC} AND sha256({TRUNK_SQL}) IN ({', '.join(trunks)}))")
    return " OR ".join(tests) or "false"
