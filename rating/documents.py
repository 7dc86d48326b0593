"""A statement as its readers get it. The page, PDF, XLSX and CSV all show these rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from factors.queries.names import as_named_at
from portal.formats import dollars, factor_pair, grouped, long_date, percent, rate_in_dollars
from rating.models import Draft, Statement
from rating.queries import rater
from rating.queries.elements import new_names, renamed_lines
from rating.queries.headings import Heading, heading_of
from rating.rules import pricing, working
from rating.rules.disputes import CREDIT
from rating.rules.pricing import CLASSES, Line
from rating.rules.wording import element_title, short_quantity

if TYPE_CHECKING:
    from portal.ui.pdf import Document

HEADER = (
    "statement",
    "acna",
    "state",
    "first day",
    "last day",
    "element",
    "direction",
    "class",
    "quantity",
    "unit",
    "rate",
    "amount",
    "working",
)


@dataclass(frozen=True)
class Step:
    """One quantity behind a line, with its facts in words."""

    title: str
    sum: str
    facts: list[tuple[str, str]]
    link: str

    @property
    def facts_in_words(self) -> list[str]:
        return [f"{name}: {words}" for name, words in self.facts]

    @property
    def in_one_line(self) -> str:
        return " ".join([f"{self.title}: {self.sum}.", *self.facts_in_words])


@dataclass(frozen=True)
class Entry:
    """A line, with the steps that explain it."""

    line: Line
    steps: list[Step]

    @property
    def title(self) -> str:
        """Of its element."""
        return "Credits" if self.is_credit else element_title(self.line.element)

    @property
    def is_credit(self) -> bool:
        return self.line.traffic_class == CREDIT

    @property
    def class_name(self) -> str:
        return "Credit" if self.is_credit else CLASSES[self.line.traffic_class]

    @property
    def quantity(self) -> str:
        """With the minus sign that a negative amount has. The working has every decimal."""
        if self.is_credit:
            return ""
        return grouped(short_quantity(self.line.quantity, self.line.rate)).replace("-", "−")

    @property
    def rate(self) -> str:
        return "" if self.is_credit else rate_in_dollars(self.line.rate)

    @property
    def label(self) -> str:
        """Its name under its element's title."""
        if self.is_credit:
            return f"Dispute {self.line.element}" + (", taken back" if self.line.amount > 0 else "")
        return f"{self.class_name}, {self.line.direction}"

    @property
    def exact(self) -> Decimal:
        return pricing.EXACT.multiply(self.line.quantity, self.line.rate)


class Group(NamedTuple):
    """The lines of one element."""

    title: str
    entries: list[Entry]

    @property
    def subtotal(self) -> Decimal:
        return sum((entry.line.amount for entry in self.entries), Decimal(0))


def by_element(entries: list[Entry]) -> list[Group]:
    """The entries under their elements' titles, with credits last."""
    groups: dict[str, Group] = {}
    for entry in sorted(entries, key=lambda entry: entry.is_credit):
        groups.setdefault(entry.title, Group(entry.title, [])).entries.append(entry)
    return list(groups.values())


class Reading:
    """A draft or statement with its working, ready to show or download."""

    def __init__(self, bill: Draft | Statement) -> None:
        self.bill = bill
        self._issued_as = bill.trail_entry_id if isinstance(bill, Statement) else None
        self.account = as_named_at(bill.account, self._issued_as) if self._issued_as else bill.account

    @cached_property
    def corrects(self) -> Statement | None:
        """For an adjustment, the version before it."""
        return self.account.statements.filter(period=self.bill.period, version=self.bill.version - 1).first()

    @cached_property
    def entries(self) -> list[Entry]:
        stored = list(rater.stored_runs(self.bill, self.account))
        runs = [each.run for each in stored]
        return [
            Entry(line, [_step(part, stored[part.position]) for part in working.parts(line, runs)])
            for line in self.bill.lines
        ]

    @cached_property
    def differences(self) -> list[Entry]:
        """For an adjustment, each line's new quantity and amount less what was billed."""
        if self.corrects is None:
            return []
        billed = renamed_lines(self.corrects.lines, new_names(self._issued_as)[self.account.tariff_id])
        return [Entry(line, []) for line in pricing.differences(billed, self.bill.lines)]

    @cached_property
    def later(self) -> list[Statement]:
        """The adjustments that have been issued since."""
        versions = self.account.statements.filter(period=self.bill.period, version__gt=self.bill.version)
        return list(versions.defer("content"))

    @cached_property
    def heading(self) -> Heading:
        return heading_of(self.bill)

    @property
    def parties(self) -> list[tuple[str, str]]:
        heading = self.heading
        return [
            ("From", f"{heading.company}\n{heading.company_address}".strip()),
            ("Bill to", f"{heading.carrier}\n{heading.carrier_address}".strip()),
        ]

    @property
    def facts(self) -> list[tuple[str, str]]:
        bill, heading = self.bill, self.heading
        issued = bill if isinstance(bill, Statement) else None
        is_payable = issued is not None and bill.amount > 0
        rows = [
            ("Number", issued.number if issued else ""),
            ("Billing account number (BAN)", heading.ban),
            ("Bill date", long_date(issued.issued_on) if issued else ""),
            ("Usage of", bill.days),
            ("Tariff", str(self.account.tariff)),
            ("Adjusts", f"{self.corrects}, of {dollars(self.corrects.total)} for the period" if self.corrects else ""),
            ("Total for the period", dollars(bill.total)),
            ("This adjustment", self._adjustment_in_words if self.corrects else ""),
            ("Amount due", dollars(max(bill.amount, Decimal(0))) if issued else ""),
            ("Due date", long_date(heading.due_on) if is_payable else ""),
            ("Questions", heading.contact),
            ("Disputes", f"In the portal, until {long_date(heading.dispute_by)}" if is_payable else ""),
        ]
        return [(label, value) for label, value in rows if value]

    @cached_property
    def saving_in_words(self) -> str:
        """What the VoIP factor did to the period's charges."""
        saved = pricing.saved_by_pvu(each.run for each in rater.stored_runs(self.bill, self.account))
        against = "in this period, against billing the same traffic at intrastate rates."
        if saved > 0:
            return f"The VoIP factor saved {dollars(saved)} {against}"
        if saved < 0:
            return f"The VoIP factor added {dollars(-saved)} {against}"
        return "The VoIP factor saved nothing in this period: no traffic took a lower rate because of it."

    @property
    def _adjustment_in_words(self) -> str:
        amount = dollars(self.bill.amount)
        return f"{amount}, a credit to the carrier" if self.bill.is_credit else amount

    def rows(self) -> Iterator[tuple[object, ...]]:
        """For CSV and XLSX. The amounts add up to what this statement bills: for an adjustment, the differences."""
        yield HEADER
        steps = {entry.line.identity: entry.steps for entry in self.entries}
        entries = self.differences if self.corrects else self.entries
        for entry in entries:
            line = entry.line
            working_in_words = " | ".join(step.in_one_line for step in steps.get(line.identity, ()))
            yield (
                str(self.bill),
                self.account.carrier.acna,
                self.account.tariff.state,
                self.bill.period,
                self.bill.last_day,
                line.element,
                line.direction,
                entry.class_name,
                line.quantity,
                line.unit,
                line.rate,
                line.amount,
                working_in_words,
            )

    def as_pdf(self) -> bytes:
        from portal.ui.pdf import Document

        document = Document(str(self.bill), reference=str(self.bill))
        for adjustment in self.later:
            issued, amount = long_date(adjustment.issued_on), dollars(adjustment.amount)
            document.text(f"Adjusted since: {adjustment} of {issued} changes this period by {amount}.")
        document.side_by_side(self.parties)
        document.facts(self.facts)
        document.text(self.saving_in_words)
        if self.corrects:
            _add_table(document, "The difference", self.differences, self.bill.amount)
        _add_table(document, "Charges for the period", self.entries, self.bill.total)
        for entry in self.entries:
            if entry.steps:
                document.heading(f"Working: {entry.title}. {entry.label}")
                document.facts((step.title, "\n".join([step.sum, *step.facts_in_words])) for step in entry.steps)
        return document.as_bytes()


def _add_table(document: "Document", title: str, entries: list[Entry], total: Decimal) -> None:
    rows = [("Element", "Class and direction", "Quantity", "Rate", "Amount")]
    sums = []
    for group in by_element(entries):
        for position, entry in enumerate(group.entries):
            element = "" if position else group.title
            rows.append((element, entry.label, entry.quantity, entry.rate, dollars(entry.line.amount)))
        sums.append(len(rows))
        rows.append(("", "Subtotal", "", "", dollars(group.subtotal)))
    sums.append(len(rows))
    rows.append(("Total", "", "", "", dollars(total)))
    document.heading(title)
    document.table(rows, [0.22, 0.33, 0.16, 0.14, 0.15], numbers_from=2, bold=sums)


def _step(part: working.Part, stored: rater.StoredRun) -> Step:
    run, share = part.run, part.share
    facts = []
    if part.note:
        facts.append(("No PVU", part.note))
    if share:
        facts.append(("PVU", f"{share.formula} = {share.working} ({share.clause})."))
    if share and not run.agreed:
        factors = factor_pair(run.terms.pvuc_name, run.pvuc, run.pvuc3)
        if run.pvut is not None:
            factors += f", {run.terms.pvut_name} {percent(run.pvut)}"
        facts.append(("Factors", f"{factors}."))
        facts.append(("Source", f"{stored.why}."))
    facts.append(("Rate", part.rates))
    title = f"{part.what}, {long_date(run.first)} to {long_date(run.last)}"
    return Step(title, part.sum, facts, stored.link)
