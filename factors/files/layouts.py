from factors.files import directory
from portal.tables.layouts import Layout

CARRIERS = Layout(
    "carriers",
    "a file of carriers",
    {
        **directory.COLUMNS,
        "name": "carrier carrier_name company",
        "since": "service_start in_service_since start start_date",
        "cics": "cic",
        "ocns": "ocn",
        "ban": "billing_account_number",
        "bill_day": "billing_day bill_cycle",
        "piu": "",
        "contact_email": "email contact",
    },
    ("acna", "name", "state", "since"),
    (
        ("acna", "name", "state", "since", "cics", "ocns", "ban", "bill_day", "piu", "contact_email"),
        ("ZZZ", "Invented Carrier", "GA", "2020-01-01", "9998 9999", "99ZZ", "", "1", "70", "billing@carrier.example"),
    ),
    has_percents=True,
)
_FACTOR_COLUMNS = {**directory.COLUMNS, "pvuc": "pvu-a factor", "pvuc3": "", "basis": ""}
FACTORS = Layout(
    "factors",
    "a file of factors",
    _FACTOR_COLUMNS,
    ("acna", "state", "pvuc"),
    (("acna", "state", "pvuc", "pvuc3", "basis"), ("ZZZ", "GA", "40", "", "traffic-study")),
    has_percents=True,
)
HISTORY = Layout(
    "factor-history",
    "a file of past factors",
    {**_FACTOR_COLUMNS, "received": "received_on date_received date filed"},
    (*FACTORS.required, "received"),
    ((*FACTORS.example[0], "received"), (*FACTORS.example[1], "2025-01-10")),
    has_percents=True,
)
