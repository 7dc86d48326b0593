"""What a study is asked, and what it finds."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, tzinfo
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from factors.files.calls.routes import Route
from factors.files.studies.area_codes import AreaCodes
from factors.rules.quarters import Quarter
from portal.formats import quoted
from portal.tables.tables import Problem

_MOST_BAD_PERCENT = 5
OUTCOMES = {
    "counted": "Counted",
    "rejected": "Rejected: cannot be read",
    "outside_quarter": "Outside the quarter",
    "unanswered": "Unanswered",
    "other_traffic": "Other traffic: direction, CIC or channel",
    "unknown_jurisdiction": "A number has no US state",
    "not_intrastate": "Outside the state",
    "duplicate": "Duplicate: an earlier row has the same call",
}


@dataclass(frozen=True)
class Question:
    state: str
    quarter: Quarter | None
    zone: tzinfo
    area_codes: AreaCodes
    directions: tuple[str, ...] = ("originating",)
    """Those that the tariff's factor covers, seen from the Company."""
    originating_from: date = date.min
    by_company: bool = False
    """Whose end users the files describe."""
    cics: tuple[str, ...] = ()
    """The carrier's. With none, no call is left out for its CIC."""
    places: int = 0
    not_access: tuple[Route, ...] = ()
    """Of the Company's own calls, those that are no access traffic."""
    cic_days: tuple[tuple[str, date, date], ...] = ()
    """In place of `cics`: each with the first and last day on which it was the carrier's."""


@dataclass
class Result:
    kind: Literal["calls", "subscriptions"]
    outcomes: Counter[str] = field(default_factory=Counter)
    amounts: dict[tuple[date | None, bool], Decimal] = field(default_factory=dict)
    """Counted seconds or subscriptions, by day and by whether they are IP."""
    interstate_seconds: Decimal = Decimal(0)
    """Of the calls that would count, had one of their numbers not been in another state."""
    notes: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    """Columns that seem to be the wrong ones."""
    unread: list[str] = field(default_factory=list)
    """The files that may hold more of what it should count."""
    listers: list[tuple[str, Callable[[], Iterator[Problem]]]] = field(default_factory=list)
    """For each file, what lists its rejected rows. That takes another pass, so it is made only on demand."""

    def count(self, day: date | None, is_ip: bool, amount: Decimal, rows: int = 1) -> None:
        self.outcomes["counted"] += rows
        self.amounts[day, is_ip] = self.amounts.get((day, is_ip), Decimal(0)) + amount

    def rejects(self) -> Iterator[tuple[str, Problem]]:
        return ((name, problem) for name, lister in self.listers for problem in lister())

    @property
    def total(self) -> Decimal:
        return sum(self.amounts.values(), Decimal(0))

    @property
    def ip(self) -> Decimal:
        return sum((amount for (_, is_ip), amount in self.amounts.items() if is_ip), Decimal(0))

    @property
    def why_no_factor(self) -> str | None:
        rows, rejected = self.outcomes.total(), self.outcomes["rejected"]
        if self.unread:
            return f"{quoted(self.unread[0])} has not been read, and may change the factor."
        if not rows:
            return "The table has a header but no rows."
        if rejected * 100 > rows * _MOST_BAD_PERCENT:
            cause = f"{rejected:,} of {rows:,} rows cannot be read, which is more than {_MOST_BAD_PERCENT}%."
            return " ".join([cause, *self.hints])
        if not self.total:
            outcome, most = self.outcomes.most_common(1)[0]
            return f"Nothing was counted. Of {rows:,} rows, {most:,} fall under “{OUTCOMES[outcome]}”."
        return None

    def factor(self, places: int) -> Decimal | None:
        return None if self.why_no_factor else share(self.ip, self.total, places)

    def summary(self, places: int) -> dict[str, Any]:
        rows = {
            "rows": self.outcomes.total(),
            "counted": self.outcomes["counted"],
            "rejected": self.outcomes["rejected"],
        }
        if self.kind == "subscriptions":
            return {**rows, "subscriptions": self.total, "voip_subscriptions": self.ip, "factor": self.factor(places)}
        excluded = {outcome: self.outcomes[outcome] for outcome in OUTCOMES if outcome not in rows}
        return {
            **rows,
            "excluded": excluded,
            "intrastate_seconds": self.total,
            "ip_seconds": self.ip,
            "factor": self.factor(places),
        }


def share(part: Decimal, whole: Decimal, places: int) -> Decimal:
    """A percentage, rounded half up once."""
    return Decimal(int(Fraction(part) / Fraction(whole) * 100 * 10**places + Fraction(1, 2))).scaleb(-places)
