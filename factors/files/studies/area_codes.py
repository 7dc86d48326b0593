"""Area codes stand in for location. The default table comes with the portal, and NANPA's report can overlay it."""

import hashlib
import json
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from factors.rules.states import STATES
from portal.formats import quoted
from portal.refusals import Refused
from portal.tables import values
from portal.tables.layouts import Layout
from portal.tables.reading import open_table
from portal.tables.tables import Problem

DEFAULT_FILE = Path(__file__).with_name("area_codes.json")
REPORT = Layout(
    "area-codes",
    "NANPA's area code report",
    {"npa_id": "npa area_code", "location": "state", "in_service": ""},
    ("npa_id", "location"),
    (("NPA_ID", "LOCATION", "IN_SERVICE"), ("404", "GA", "Y"), ("800", "NANP AREA", "Y")),
)
_OTHER_NAMES = {"CNMI": "MP", "USVI": "VI"}


@dataclass(frozen=True)
class AreaCodes:
    source: str
    states: dict[str, str]
    """By area code."""

    @property
    def version(self) -> str:
        return f"{self.source}, {hashlib.sha256(json.dumps(self.states, sort_keys=True).encode()).hexdigest()[:12]}"


@cache
def default() -> AreaCodes:
    stored = json.loads(DEFAULT_FILE.read_text())
    return AreaCodes(
        stored["source"], {code: state for state, codes in stored["states"].items() for code in codes.split()}
    )


def with_report(path: Path, name: str) -> AreaCodes:
    """The default table, with what the report says of each code that is in service."""
    states = dict(default().states)
    with open_table(path, name, REPORT) as table:
        dated = re.search(r"\d\d?/\d\d?/\d{4}", " ".join(table.sheet.head[0].cells))
        listed = 0
        try:
            for row in table.rows():
                code = row.read("npa_id", lambda text: values.digits(text, 3, "an area code", shortest=3))
                if not row.text("in_service").upper().startswith("N"):
                    place = row.text("location").upper()
                    states[code] = _OTHER_NAMES.get(place, place)
                    listed += states[code] in STATES
        except Problem as problem:
            raise Refused(f"{quoted(name)} cannot be loaded. {problem}") from None
    if not listed:
        raise Refused(f"{quoted(name)} places no area code in a US state.")
    source = f"NANPA report{f' of {dated[0]}' if dated else ''} over {default().source}"
    return AreaCodes(source, {code: state for code, state in states.items() if state in STATES})
