"""The settings of one tariff revision, each with the plain words that explain it."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from portal.tables.bounds import NO_NUL, Day

Method = Literal["factor", "call-detail"]
Directions = Literal["originating", "terminating", "both"]
Topic = Literal[
    "rating",
    "pvuc",
    "pvut",
    "factor_method",
    "call_detail_method",
    "third_party",
    "default",
    "updates",
    "verification",
    "review",
]
_Name = Annotated[str, Field(min_length=1, max_length=40, pattern=NO_NUL)]
_Places = Annotated[int, Field(ge=0, le=2)]
_Days = Annotated[int, Field(ge=1, le=730)]
# The shortest quarter has 90 days, and a move to a business day can add three.
_LONGEST_WINDOW = 85


def _setting(group: str, topic: Topic | None, title: str, description: str, **field: Any) -> Any:
    return Field(title=title, description=description, json_schema_extra={"group": group, "topic": topic}, **field)


class Terms(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", str_strip_whitespace=True)

    section: _Name = _setting("Tariff", None, "Section", "The section of the tariff that these rules come from.")
    time_zone: str = _setting("Tariff", None, "Time zone", "Every day and deadline is a calendar day here.")
    clauses: dict[Topic, _Name] = Field(default_factory=dict)

    pvuc_name: _Name = _setting("Factors", "pvuc", "Name of the carrier's factor", "As the tariff calls it.")
    pvut_name: _Name = _setting("Factors", "pvut", "Name of the Company's factor", "As the tariff calls it.")
    pvuc_places: _Places = _setting(
        "Factors", "pvuc", "Decimal places in the carrier's factor", "0 means a whole number."
    )
    pvut_places: _Places = _setting(
        "Factors", "pvut", "Decimal places in the Company's factor", "0 means a whole number."
    )
    takes_pvuc3: bool = _setting(
        "Factors",
        "third_party",
        "Separate third-party factor",
        "A carrier may file a PVUC3 for third-party minutes. The setting “Third-party minutes” says if it applies.",
    )
    carriers_file_piu: bool = _setting(
        "Factors",
        None,
        "Carriers file their PIU",
        "A filing may also state the Percent Interstate Usage (PIU), which applies from the next bill day.",
        default=False,
    )
    default_piu: Decimal | None = _setting(
        "Factors",
        None,
        "PIU of an account with none",
        "It serves until a PIU is filed or set. With none, usage of unknown jurisdiction cannot be rated till then.",
        default=None,
        ge=0,
        le=100,
        decimal_places=2,
    )
    default_pvuc: Literal["0"] = _setting(
        "Factors", "default", "Percentage with no factor", "What applies until a carrier files.", default="0"
    )

    window_days: int = _setting(
        "Filing",
        "updates",
        "Days in a window",
        "A window closes this many days after the 1st of the quarter: 15 is the end of the 16th.",
        default=15,
        ge=0,
    )
    roll_to_business_day: bool = _setting(
        "Filing",
        "updates",
        "Close on a business day",
        "A window that would close on a weekend or US federal holiday closes on the next business day.",
        default=False,
    )
    missed_quarter: Literal["keep", "zero"] = _setting(
        "Filing", "updates", "After a skipped quarter", "Keep the last factor, or let it fall to zero.", default="keep"
    )
    evidence_required: bool = _setting(
        "Filing", "pvuc", "Evidence required", "A filing needs at least one file.", default=True
    )
    deviation_points: Decimal = _setting(
        "Filing",
        "review",
        "Points that count as a deviation",
        "A filing that moves this far is flagged for staff. It is never blocked.",
        default=Decimal(10),
        gt=0,
        le=100,
    )
    pvuc_study: Directions = _setting(
        "Filing", "pvuc", "Calls that a carrier's study counts", "The direction is seen from the Company."
    )
    pvut_study: Directions = _setting(
        "Filing", "pvut", "Calls that the Company's study counts", "The direction is seen from the Company."
    )

    methods: tuple[Method, ...] = _setting(
        "Billing",
        "factor_method",
        "Methods offered",
        "The ways of applying the factors that the tariff describes.",
        min_length=1,
    )
    method: Method = _setting(
        "Billing",
        "factor_method",
        "Method",
        "Factor: one PVU for all minutes. Call-detail: the Company identifies its own IP minutes.",
        default="factor",
    )
    third_party: Literal["customer", "pvu"] = _setting(
        "Billing",
        "third_party",
        "Third-party minutes",
        "Customer: the carrier's PVUC3, or else its own factor, without the Company's. "
        "PVU: the same share as minutes of the Company's TDM end users, and a PVUC3 changes no bill.",
        default="customer",
    )
    round_pvu: bool = _setting(
        "Billing", "factor_method", "Round the PVU", "Half up to a whole percent. Otherwise exact.", default=False
    )
    pvu_on_facilities: bool = _setting(
        "Billing", "factor_method", "PVU on facilities", "The PVU applies to monthly charges as well as minutes."
    )
    voip_rate: Literal["lower", "interstate"] = _setting(
        "Billing", "rating", "VoIP rate", "The lower of the interstate and intrastate rates, or always interstate."
    )
    terminating: Literal["pvu", "lower-rate"] = _setting(
        "Billing", "rating", "Terminating traffic", "The PVU applies, or all of it takes the lower rate with no factor."
    )
    originating_pvu_from: Day = _setting(
        "Billing", "rating", "PVU on originating traffic from", "Earlier originating traffic takes intrastate rates."
    )

    verifications_per_year: int = _setting(
        "Verification",
        "verification",
        "Requests a year",
        "How often staff may ask a carrier to verify its factor.",
        default=2,
        ge=1,
        le=12,
    )
    verification_year: Literal["calendar", "rolling"] = _setting(
        "Verification", "verification", "The year", "A calendar year, or any 12 months.", default="calendar"
    )
    records_days: _Days = _setting(
        "Verification", "verification", "Days to provide records", "Counted from the request.", default=30
    )
    zero_when_records_overdue: bool = _setting(
        "Verification",
        "review",
        "Zero when records are overdue",
        "The factor falls to zero by itself. Otherwise staff decide.",
        default=True,
    )
    contact_days: _Days = _setting(
        "Verification", "review", "Days to raise a deviation", "Counted from the day the records arrive.", default=30
    )
    agreement_days: _Days = _setting(
        "Verification", "review", "Days to agree", "Counted from the day the records arrive.", default=30
    )
    audit_days: _Days = _setting(
        "Verification", "review", "Days to audit", "Counted from the day the records arrive.", default=90
    )
    retention_months: int = _setting(
        "Verification", "verification", "Months to keep records", "Counted from the filing.", default=12, ge=1, le=240
    )

    payment_days: _Days = _setting(
        "Statements", None, "Days to pay", "Counted from a statement's issue. The Company's practice.", default=30
    )
    dispute_days: _Days = _setting(
        "Statements", None, "Days to dispute", "Counted from a statement's issue. The Company's practice.", default=90
    )
    dispute_answer_days: _Days = _setting(
        "Statements",
        None,
        "Days to answer a dispute",
        "Counted from the dispute. A late answer alerts staff and decides nothing. The Company's practice.",
        default=60,
    )

    def __hash__(self) -> int:
        """So that terms can be part of a cache's key. Pydantic's own hash fails on `clauses`."""
        return hash((self.section, self.method))

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def cite(self, topic: Topic) -> str:
        """The clause on a topic. Where the text has none, the rule is the Company's practice, and this says so."""
        clause = self.clauses.get(topic)
        return f"{self.section}{clause}" if clause else f"Company practice under {self.section}"

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone such as America/New_York") from None
        return name

    @field_validator("window_days")
    @classmethod
    def _window_ends_within_its_quarter(cls, days: int) -> int:
        if days > _LONGEST_WINDOW:
            raise ValueError(f"a window of more than {_LONGEST_WINDOW} days could reach the next one")
        return days

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.method not in self.methods:
            raise ValueError(f"this tariff does not offer the {self.method} method")
        if self.audit_days < max(self.agreement_days, self.contact_days):
            raise ValueError("the audit clock cannot be shorter than the agreement or contact clock: it follows them")
        return self
