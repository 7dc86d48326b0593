from factors.files import directory
from portal.tables.layouts import Layout

USAGE = Layout(
    "usage",
    "a usage file",
    {
        **directory.COLUMNS,
        "cic": "carrier_identification_code",
        "date": "day usage_date service_date",
        "element": "rate_element",
        "quantity": "qty mou minutes minutes_of_use units",
        "direction": "dir",
        "traffic": "traffic_type end_user",
        "jurisdiction": "juris",
        "source": "switch switch_id end_office office clli",
    },
    ("acna|cic", "state", "date", "element", "quantity"),
    (
        ("acna", "state", "date", "element", "quantity", "direction", "traffic", "jurisdiction"),
        ("ZZZ", "GA", "2026-07-01", "local-switching", "100000", "originating", "tdm", "intrastate"),
    ),
)
RATES = Layout(
    "rates",
    "a rate file",
    {
        "element": "rate_element",
        "unit": "units per",
        "direction": "dir",
        "effective": "effective_date starts starts_on date",
        "intrastate": "intrastate_rate intra",
        "interstate": "interstate_rate inter",
    },
    ("element", "unit", "effective", "intrastate", "interstate"),
    (
        ("element", "unit", "direction", "effective", "intrastate", "interstate"),
        ("local-switching", "minute", "", "2026-01-01", "0.02", "0.005"),
        ("ds1-transport", "month", "", "2026-01-01", "150", "100"),
    ),
)
