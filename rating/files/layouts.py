"""The layouts of usage and of rates."""

from factors.files import directory
from factors.files.calls.words import DIRECTIONS
from portal.tables import values
from portal.tables.days import is_date, read_month
from portal.tables.layouts import Field, Layout
from portal.tables.values import readable_by
from rating.files import cells

_DIRECTION_NAMES = "call_direction traffic_direction dir orig_term o_t"
_DIRECTION_HINTS = "direction orig+term in+out"

USAGE = Layout(
    "usage",
    "a usage file",
    {
        **directory.COLUMNS,
        "cic": directory.CIC,
        "date": Field(
            "Date",
            "usage_date service_date call_date traffic_date usage_day > date day",
            vague_names="month period usage_month bill_period",
            hints="usage+date service+date traffic+date",
            fits=lambda text: is_date(text) or read_month(text) is not None,
            zoned=True,
        ),
        "element": Field("Element", "rate_element element_name", hints="element"),
        "quantity": Field(
            "Quantity",
            "quantity mou mous minutes minutes_of_use billable_mou billable_minutes access_minutes usage_minutes"
            " total_mou total_minutes billed_mou billed_minutes seconds billable_seconds hours > qty units",
            hints="mou minutes seconds",
            fits=values.is_number,
            measured=True,
        ),
        "count": Field(
            "Count of a monthly element, if another column gives it",
            vague_names="qty quantity units",
            fits=values.is_number,
        ),
        "unit": Field(
            "Unit of each quantity",
            "uom unit_of_measure > units",
            hints="unit uom",
            fits=readable_by(cells.USAGE_UNITS.read),
            is_unmistakable=True,
        ),
        "direction": Field(
            "Direction",
            _DIRECTION_NAMES,
            hints=_DIRECTION_HINTS,
            fits=readable_by(cells.USAGE_DIRECTIONS.read),
            is_unmistakable=True,
            default="all usage is originating",
        ),
        "traffic": Field(
            "Traffic",
            "traffic_type end_user end_user_type",
            hints="traffic+type traffic+class voip end+user technology third+party 3rd+party",
            fits=readable_by(cells.TRAFFIC.read),
            is_unmistakable=True,
            default="all usage is TDM",
        ),
        "jurisdiction": Field(
            "Jurisdiction",
            "juris jur jurisdiction_type",
            hints="juris jur intrastate interstate intra+inter lata+type",
            fits=readable_by(cells.JURISDICTIONS.read),
            is_unmistakable=True,
            default="all usage is intrastate",
        ),
        "source": Field(
            "Source",
            "switch switch_id end_office > office clli",
            hints="switch+name source+switch clli office",
            default="all rows are from one source",
        ),
    },
    ("acna|cic", "state", "date", "element", "quantity"),
    (
        ("acna", "state", "date", "element", "quantity", "direction", "traffic", "jurisdiction"),
        ("ZZZ", "GA", "2026-07-01", "local-switching", "100000", "originating", "tdm", "intrastate"),
    ),
    units=tuple(cells.SECONDS_IN),
)
RATES = Layout(
    "rates",
    "a rate file",
    {
        "element": Field("Element", "rate_element element_name", hints="element"),
        "unit": Field("Unit", "units per uom rate_unit", hints="unit", fits=readable_by(cells.RATE_UNITS.read)),
        "direction": Field(
            "Direction",
            _DIRECTION_NAMES,
            hints=_DIRECTION_HINTS,
            fits=lambda text: text.lower() == "both" or readable_by(DIRECTIONS.read)(text),
            is_unmistakable=True,
            default="each rate is for both directions",
        ),
        "effective": Field(
            "Effective date",
            "effective_date effective_on effective_from > starts starts_on start_date > date",
            hints="effective eff",
            fits=is_date,
            zoned=True,
        ),
        "intrastate": Field(
            "Intrastate rate", "intrastate_rate intra", hints="intra", fits=values.is_number, measured=True
        ),
        "interstate": Field(
            "Interstate rate", "interstate_rate inter", hints="inter", fits=values.is_number, measured=True
        ),
    },
    ("element", "unit", "effective", "intrastate", "interstate"),
    (
        ("element", "unit", "direction", "effective", "intrastate", "interstate"),
        ("local-switching", "minute", "", "2026-01-01", "0.02", "0.005"),
        ("ds1-transport", "month", "", "2026-01-01", "150", "100"),
    ),
    units=("dollars", "cents"),
)
