"""The states, DC and the territories: name, FIPS code, and the time zone that most of the state keeps."""

from typing import NamedTuple


class State(NamedTuple):
    name: str
    fips: str
    zone: str


_EAST, _CENTRAL, _MOUNTAIN, _PACIFIC = "America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"
STATES = {
    "AL": State("Alabama", "01", _CENTRAL),
    "AK": State("Alaska", "02", "America/Anchorage"),
    "AS": State("American Samoa", "60", "Pacific/Pago_Pago"),
    "AZ": State("Arizona", "04", "America/Phoenix"),
    "AR": State("Arkansas", "05", _CENTRAL),
    "CA": State("California", "06", _PACIFIC),
    "CO": State("Colorado", "08", _MOUNTAIN),
    "CT": State("Connecticut", "09", _EAST),
    "DE": State("Delaware", "10", _EAST),
    "DC": State("District of Columbia", "11", _EAST),
    "FL": State("Florida", "12", _EAST),
    "GA": State("Georgia", "13", _EAST),
    "GU": State("Guam", "66", "Pacific/Guam"),
    "HI": State("Hawaii", "15", "Pacific/Honolulu"),
    "ID": State("Idaho", "16", "America/Boise"),
    "IL": State("Illinois", "17", _CENTRAL),
    "IN": State("Indiana", "18", "America/Indiana/Indianapolis"),
    "IA": State("Iowa", "19", _CENTRAL),
    "KS": State("Kansas", "20", _CENTRAL),
    "KY": State("Kentucky", "21", _EAST),
    "LA": State("Louisiana", "22", _CENTRAL),
    "ME": State("Maine", "23", _EAST),
    "MD": State("Maryland", "24", _EAST),
    "MA": State("Massachusetts", "25", _EAST),
    "MI": State("Michigan", "26", "America/Detroit"),
    "MN": State("Minnesota", "27", _CENTRAL),
    "MS": State("Mississippi", "28", _CENTRAL),
    "MO": State("Missouri", "29", _CENTRAL),
    "MT": State("Montana", "30", _MOUNTAIN),
    "NE": State("Nebraska", "31", _CENTRAL),
    "NV": State("Nevada", "32", _PACIFIC),
    "NH": State("New Hampshire", "33", _EAST),
    "NJ": State("New Jersey", "34", _EAST),
    "NM": State("New Mexico", "35", _MOUNTAIN),
    "NY": State("New York", "36", _EAST),
    "NC": State("North Carolina", "37", _EAST),
    "ND": State("North Dakota", "38", _CENTRAL),
    "MP": State("Northern Mariana Islands", "69", "Pacific/Saipan"),
    "OH": State("Ohio", "39", _EAST),
    "OK": State("Oklahoma", "40", _CENTRAL),
    "OR": State("Oregon", "41", _PACIFIC),
    "PA": State("Pennsylvania", "42", _EAST),
    "PR": State("Puerto Rico", "72", "America/Puerto_Rico"),
    "RI": State("Rhode Island", "44", _EAST),
    "SC": State("South Carolina", "45", _EAST),
    "SD": State("South Dakota", "46", _CENTRAL),
    "TN": State("Tennessee", "47", _CENTRAL),
    "TX": State("Texas", "48", _CENTRAL),
    "VI": State("US Virgin Islands", "78", "America/St_Thomas"),
    "UT": State("Utah", "49", _MOUNTAIN),
    "VT": State("Vermont", "50", _EAST),
    "VA": State("Virginia", "51", _EAST),
    "WA": State("Washington", "53", _PACIFIC),
    "WV": State("West Virginia", "54", _EAST),
    "WI": State("Wisconsin", "55", _CENTRAL),
    "WY": State("Wyoming", "56", _MOUNTAIN),
}


def state_choices() -> list[tuple[str, str]]:
    return [(code, state.name) for code, state in STATES.items()]
