"""The layouts of carriers and of factors."""

import re
from dataclasses import replace

from factors.files import directory
from portal.services.carriers import read_cics, read_ocns
from portal.tables import values
from portal.tables.days import is_date
from portal.tables.layouts import Field, Layout
from portal.tables.values import Words, readable_by

BASES = Words(
    "one of subscriptions, traffic-study, call-detail, other",
    {
        "subscriptions": "subscriptions form-477 bdc",
        "traffic-study": "traffic-study study",
        "call-detail": "call-detail cdr",
        "other": "other",
    },
)


def _is_percent(text: str) -> bool:
    return values.is_number(text.removesuffix("%"))


def _is_day_of_the_month(text: str) -> bool:
    return re.fullmatch(r"[0-3]?\d(\.0+)?", text) is not None


CARRIERS = Layout(
    "carriers",
    "a file of carriers",
    {
        **directory.COLUMNS,
        "name": Field("Name", "name carrier_name company_name legal_name > carrier company", hints="name"),
        "since": Field(
            "Start of service",
            "since service_start service_start_date in_service_since in_service_date > start start_date",
            hints="start since effective",
            fits=is_date,
            zoned=True,
        ),
        "cics": Field(
            "CICs",
            "cic cic_code cic_codes carrier_identification_code",
            hints="cic cics",
            fits=readable_by(read_cics),
            default="none is stated",
        ),
        "ocns": Field(
            "OCNs",
            "ocn ocn_code ocn_codes operating_company_number",
            hints="ocn ocns",
            fits=readable_by(read_ocns),
            default="none is stated",
        ),
        "ban": Field(
            "BAN",
            "billing_account_number billing_account > account_number account_no",
            hints="ban billing+account billing+acct account+number acct+no",
            default="none is stated",
        ),
        "bill_day": Field(
            "Bill day",
            "billing_day > bill_cycle billing_cycle bill_date billing_date",
            hints="bill+day bill+date cycle invoice+day",
            fits=_is_day_of_the_month,
            default="each account is billed from the 1st",
        ),
        "piu": Field("PIU", "piu_factor", hints="piu interstate", fits=_is_percent, default="none is stated"),
        "contact_email": Field(
            "Contact's e-mail address",
            "email email_address",
            vague_names="contact",
            hints="mail email",
            fits=lambda text: "@" in text,
            is_unmistakable=True,
            default="none is stated",
        ),
    },
    ("acna", "name", "state", "since"),
    (
        ("acna", "name", "state", "since", "cics", "ocns", "ban", "bill_day", "piu", "contact_email"),
        ("ZZZ", "Invented Carrier", "GA", "2020-01-01", "9998 9999", "99ZZ", "", "1", "70", "billing@carrier.example"),
    ),
    has_percents=True,
)
_FACTOR_COLUMNS = {
    **directory.COLUMNS,
    "pvuc": Field("PVUC", "pvu-a pvuc_factor > factor", hints="pvuc pvu", fits=_is_percent),
    "pvuc3": Field("PVUC3", "pvuc3_factor", hints="pvuc3 pvuc+3 third 3rd", fits=_is_percent, default="none is stated"),
    "basis": Field(
        "Basis",
        hints="basis method",
        fits=readable_by(BASES.read),
        is_unmistakable=True,
        telling=lambda text: text.lower() != "other",
        default="none is stated",
    ),
}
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
    {
        **_FACTOR_COLUMNS,
        "received": Field(
            "Day of receipt",
            "received_on date_received received_date > filed date_filed filing_date > date",
            hints="received receipt filed",
            fits=is_date,
            zoned=True,
        ),
    },
    (*FACTORS.required, "received"),
    ((*FACTORS.example[0], "received"), (*FACTORS.example[1], "2025-01-10")),
    has_percents=True,
)


def _with_piu(layout: Layout) -> Layout:
    """For tariffs under which carriers file their PIU."""
    header, row = layout.example
    piu = Field("PIU", "piu_factor", hints="piu interstate", fits=_is_percent, default="each PIU stays as it is")
    example = ((*header, "piu"), (*row, "70"))
    return replace(layout, name=f"{layout.name}-with-piu", columns={**layout.columns, "piu": piu}, example=example)


FACTORS_WITH_PIU = _with_piu(FACTORS)
HISTORY_WITH_PIU = _with_piu(HISTORY)
