"""A statement as its readers get it. The page, PDF, XLSX and CSV all show these rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from portal.formats import dollars, factor_pair, grouped, long_date, percent, rate_in_dollars
from portal.ui.pdf import Document
from rating.models import Draft, Statement
from rating.queries import rater
from rating.rules import pricing, working
from rating.rules.pricing import CLASSES, Line

_HEADER = (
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
        return f"{self.line.element}, {self.line.direction}"

    @property
    def class_name(self) -> str:
        return CLASSES[self.line.traffic_class]

    @property
    def quantity(self) -> str:
        """With the minus sign that a negative amount has."""
        return grouped(self.line.quantity).replace("-", "−")

    @property
    def exact(self) -> Decimal:
        return pricing.EXACT.multiply(self.line.quantity, self.line.rate)


class Reading:
    """A draft or statement with its working, ready to show or download."""

    def __init__(self, bill: Draft | Statement) -> None:
        self.bill, self.account = bill, bill.account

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
        return [Entry(line, []) for line in pricing.differences(self.corrects.lines, self.bill.lines)]

    @property
    def facts(self) -> list[tuple[str, str]]:
        bill, account = self.bill, self.account
        rows = [
            ("Carrier", str(account.carrier)),
            ("Billing account number", account.ban),
            ("Tariff", str(account.tariff)),
            ("Usage of", bill.days),
            ("Issued", long_date(bill.issued_on) if isinstance(bill, Statement) else ""),
            ("Adjusts", f"{self.corrects}, of {dollars(self.corrects.total)} for the period" if self.corrects else ""),
            ("Total for the period", dollars(bill.total)),
            ("This adjustment", self._adjustment_in_words if self.corrects else ""),
        ]
        return [(label, value) for label, value in rows if value]

    @property
    def _adjustment_in_words(self) -> str:
        amount = dollars(self.bill.amount)
        return f"{amount}, a credit to the carrier" if self.bill.is_credit else amount

    def rows(self) -> Iterator[tuple[object, ...]]:
        """For CSV and XLSX. The amounts add up to what this statement bills: for an adjustment, the differences."""
        yield _HEADER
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
        document = Document(str(self.bill), reference=str(self.bill))
        document.facts(self.facts)
        if self.corrects:
            _add_table(document, "The difference", self.differences, self.bill.amount)
        _add_table(document, "Charges for the period", self.entries, self.bill.total)
        for entry in self.entries:
            document.heading(f"Working: {entry.title}, {entry.class_name}")
            document.facts((step.title, "\n".join([step.sum, *step.facts_in_words])) for step in entry.steps)
        return document.as_bytes()


def _add_table(document: Document, title: str, entries: list[Entry], total: Decimal) -> None:
    rows = [("Element", "Class", "Quantity", "Rate", "Amount")]
    for entry in entries:
        line = entry.line
        rows.append((entry.title, entry.class_name, entry.quantity, rate_in_dollars(line.rate), dollars(line.amount)))
    rows.append(("Total", "", "", "", dollars(total)))
    document.heading(title)
    document.table(rows, [0.32, 0.2, 0.18, 0.15, 0.15], numbers_from=2)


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
