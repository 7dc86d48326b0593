"""Rewrites the default area-code table from the `phonenumbers` package: python -m factors.tests.derive_area_codes"""

import json
import re
from collections import Counter, defaultdict

import phonenumbers
from phonenumbers.geodata import GEOCODE_DATA

from factors.files.studies.area_codes import DEFAULT_FILE
from factors.rules.states import STATES

BY_NAME = {state.name: code for code, state in STATES.items()} | {"Washington State": "WA", "Washington D.C.": "DC"}


def derive():
    votes = defaultdict(Counter)
    for prefix, names in GEOCODE_DATA.items():
        if prefix.startswith("1") and "en" in names:
            # A place for the whole area code outweighs those of its exchanges.
            votes[prefix[1:4]][BY_NAME.get(names["en"], names["en"][-2:])] += 1000 if len(prefix) == 4 else 1
    states = {code: places.most_common(1)[0][0] for code, places in votes.items()}
    for territory in set(STATES) & set(phonenumbers.region_codes_for_country_code(1)):
        leading = phonenumbers.PhoneMetadata.metadata_for_region(territory).leading_digits
        if territory in ("AS", "GU", "MP", "PR", "VI"):
            states |= {code: territory for code in map(str, range(200, 1000)) if re.fullmatch(leading, code)}
    return {
        "source": f"phonenumbers {phonenumbers.__version__}",
        "credit": "Derived from the data of libphonenumber, (c) The Libphonenumber Authors, Apache License 2.0.",
        "states": {state: " ".join(sorted(code for code in states if states[code] == state)) for state in STATES},
    }


if __name__ == "__main__":
    DEFAULT_FILE.write_text(json.dumps(derive(), indent=1) + "\n")
