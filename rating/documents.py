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


@dataclass(frozen=True)
class Step:
    """One quantity behind a line, with its facts in words."""

    title: str
    sum: str
    facts: list[tuple[str, str]]
    link: str


@dataclass(frozen=True)
class Entry:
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
    def __init__(self, bill: Draft | Statement) -> None:
        self.bill, self.account = bill, bill.account

    @cached_property
    def corrects(self) -> Statement | None:
        return self.account.statements.filter(period=self.bill.period, version=self.bill.version - 1).first()

    @cached_property
    def entries(self) -> list[Entry]:
        stored = list(rater.stored_runs(self.bill, self.account))
        runs = [run for run, _, _ in stored]
        return [
            Entry(line, [_step(part, *stored[part.position][1:]) for part in working.parts(line, runs)])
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
        """The amounts add up to what this statement bills: for an adjustment, the differences."""
        bill, account = self.bill, self.account
        yield (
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
        steps = {entry.line.identity: entry.steps for entry in self.entries}
        for entry in self.differences if self.corrects else self.entries:
            line = entry.line
            told = " | ".join(
                f"{s.title}: {s.sum}. " + " ".join(f"{k}: {v}" for k, v in s.facts)
                for s in steps.get(line.identity, ())
            )
            head = str(bill), account.carrier.acna, account.tariff.state, bill.period, bill.last_day
            yield (
                *head,
                line.element,
                line.direction,
                entry.class_name,
                line.quantity,
                line.unit,
                line.rate,
                line.amount,
                told,
            )

    def as_pdf(self) -> bytes:
        document = Document(str(self.bill), reference=str(self.bill))
        document.facts(self.facts)
        tables = [("The difference", self.differences, self.bill.amount)] * bool(self.corrects)
        for title, entries, total in [*tables, ("Charges for the period", self.entries, self.bill.total)]:
            document.heading(title)
            rows = [
                (e.title, e.class_name, e.quantity, rate_in_dollars(e.line.rate), dollars(e.line.amount))
                for e in entries
            ]
            head = ("Element", "Class", "Quantity", "Rate", "Amount")
            document.table(
                [head, *rows, ("Total", "", "", "", dollars(total))], [0.32, 0.2, 0.18, 0.15, 0.15], numbers_from=2
            )
        for entry in self.entries:
            document.heading(f"Working: {entry.title}, {entry.class_name}")
            document.facts(
                (step.title, "\n".join([step.sum, *(f"{k}: {v}" for k, v in step.facts)])) for step in entry.steps
            )
        return document.as_bytes()


def _step(part: working.Part, why: str, link: str) -> Step:
    run, share = part.run, part.share
    facts = [("No PVU", part.note)] * bool(part.note)
    if share:
        facts.append(("PVU", f"{share.formula} = {share.working} ({share.clause})."))
    if share and not run.agreed:
        pvut = "" if run.pvut is None else f", {run.terms.pvut_name} {percent(run.pvut)}"
        facts += [("Factors", f"{factor_pair(run.terms.pvuc_name, run.pvuc, run.pvuc3)}{pvut}."), ("Source", f"{why}.")]
    return Step(
        f"{part.what}, {long_date(run.first)} to {long_date(run.last)}", part.sum, [*facts, ("Rate", part.rates)], link
    )
