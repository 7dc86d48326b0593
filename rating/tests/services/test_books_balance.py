"""What was issued plus the draft is what the facts that stand come to, in whatever order they came."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from factors.services import pvut
from portal import jobs
from rating.models import Batch, Draft, Rate, Statement, Trouble
from rating.services import batches, drafts, rates
from rating.tests.fixtures import checked, set_rate, usage

BILL_DAYS = {"AAA": 1, "BBB": 15}
FIRST_RATE = Decimal("0.02")


@dataclass(frozen=True)
class Row:
    acna: str
    day: date
    direction: str
    source: str
    minutes: int

    def overlaps(self, other):
        same_slot = (self.acna, self.day, self.direction) == (other.acna, other.day, other.direction)
        return same_slot and (self.source == other.source or not self.source or not other.source)

    @property
    def period(self):
        bill_day = BILL_DAYS[self.acna]
        return date(2025, self.day.month - (self.day.day < bill_day), bill_day)


DAYS = st.sampled_from([date(2025, 2, 14), date(2025, 2, 15), date(2025, 3, 1)])
DIRECTIONS = ["originating", "terminating"]
ROWS = st.builds(
    Row,
    st.sampled_from(list(BILL_DAYS)),
    DAYS,
    st.sampled_from(DIRECTIONS),
    st.sampled_from(["", "north", "south"]),
    st.integers(0, 5000),
)
FILES = st.lists(ROWS, min_size=1, max_size=5)
CHOICES = st.sampled_from(["add", "replace"])
SHEETS = st.dictionaries(
    st.tuples(DAYS, st.sampled_from(["", *DIRECTIONS])), st.decimals("0.0001", "0.09", places=4), min_size=1, max_size=3
)


class Books(RuleBasedStateMachine):
    """The portal beside a plain model of a new installation. PVU is 0%, so a minute takes its intrastate rate."""

    def __init__(self, tariff, by, seen):
        super().__init__()
        self.tariff, self.by, self.seen = tariff, by, seen
        self.savepoint = transaction.savepoint()
        self.standing, self.sheets, self.issued = [], [], {}
        self.prices, self.prices_for_both = {}, {}

    def teardown(self):
        transaction.savepoint_rollback(self.savepoint)

    def _load(self, rows, choice, replaces=None):
        lines = [f"{r.acna},SD,{r.day},ls,{r.minutes},{r.direction},,,{r.source}" for r in rows]
        batch = checked(usage(*lines), self.by, replaces=replaces, again=True)
        self.seen["overlaps"] += bool(batch.forecast.overlapped)
        forecast = {(p.account.carrier.acna, p.period): p for p in batch.forecast.periods.all()}
        batches.apply(batch, by=self.by, overlap=choice)
        self.standing.append((batch, rows, choice))
        expected = self._new_installation()
        for key, period in forecast.items():
            assert (period.if_added if choice == "add" else period.if_replaced) == expected[key]

    @rule(rows=FILES, choice=CHOICES)
    def load(self, rows, choice):
        self._load(rows, choice)

    @precondition(lambda self: self.standing)
    @rule(which=st.integers(0, 9), choice=CHOICES)
    def send_again(self, which, choice):
        self._load(self.standing[which % len(self.standing)][1], choice)

    @precondition(lambda self: self.standing)
    @rule(which=st.integers(0, 9), rows=FILES, choice=CHOICES)
    def replace_whole(self, which, rows, choice):
        self._load(rows, choice, replaces=self.standing.pop(which % len(self.standing))[0])

    @precondition(lambda self: self.standing)
    @rule(which=st.integers(0, 9))
    def withdraw(self, which):
        batches.withdraw(self.standing.pop(which % len(self.standing))[0], reason="Wrong", by=self.by)

    @rule(sheet=SHEETS, again=st.booleans())
    def load_rates(self, sheet, again):
        if again and self.sheets:
            sheet = self.sheets[-1]
        self.sheets.append(sheet)
        rows = [
            Rate(element="ls", unit="minute", direction=direction, effective=day, intrastate=price, interstate=1)
            for (day, direction), price in sheet.items()
        ]
        rates.add_rates(self.tariff, rows, by=self.by, correction=True, note="Mended")
        for (day, direction), price in sorted(sheet.items()):
            if direction:
                self.prices[day, direction] = price
            elif self.prices_for_both.get(day) != price:
                self.prices_for_both[day] = price
                self.prices |= {(day, each): price for each in DIRECTIONS}

    @precondition(lambda self: Draft.objects.exists())
    @rule(how_many=st.integers(1, 4))
    def issue(self, how_many):
        for pk in list(Draft.objects.order_by("account", "period").values_list("pk", flat=True))[:how_many]:
            statement = drafts.issue(pk, by=self.by)
            self.issued[statement.pk] = statement.amount, statement.content
            self.seen["credits"] += statement.is_credit

    @precondition(lambda self: self.standing)
    @rule(which=st.integers(0, 9))
    def withdraw_after_issue(self, which):
        """Credits need these steps in this order, which chance alone may never draw."""
        self.issue(None), self.withdraw(which), jobs.run_waiting(), self.issue(None)

    def _price(self, row):
        dated = [(day, price) for (day, way), price in self.prices.items() if way == row.direction and day <= row.day]
        return max(dated, default=(None, FIRST_RATE))[1]

    def _new_installation(self):
        in_force = []
        for _, rows, choice in self.standing:
            if choice == "replace":
                in_force = [old for old in in_force if not any(old.overlaps(new) for new in rows)]
            in_force += rows
        lines, totals = Counter(), Counter()
        for row in in_force:
            lines[row.acna, row.period, row.direction, self._price(row)] += row.minutes
        for (acna, period, _, price), minutes in lines.items():
            totals[acna, period] += (minutes * price).quantize(Decimal("0.01"), ROUND_HALF_UP)
        return totals

    @invariant()
    def issued_plus_draft_is_what_a_new_installation_would_bill(self):
        jobs.run_waiting()
        found = Counter()
        for model in (Statement, Draft):
            for acna, period, amount in model.objects.values_list("account__carrier__acna", "period", "amount"):
                found[acna, period] += amount
        assert found == self._new_installation()
        assert {each.pk: (each.amount, each.content) for each in Statement.objects.all()} == self.issued
        assert Batch.objects.filter(state="applied").count() == len(self.standing)
        assert not Trouble.objects.exists()


def test_the_books_balance_after_any_loads_overlaps_withdrawals_rate_sheets_and_issues(make_account, admin, at):
    for acna, bill_day in BILL_DAYS.items():
        tariff = make_account(acna, "att-sd", bill_day=bill_day).tariff
    pvut.set_pvut(tariff, value=0, starts_on=date(2025, 1, 5), by=admin)
    set_rate(tariff, admin, intrastate=FIRST_RATE, interstate="1")
    at("2025-03-20 09:00")
    seen = Counter()
    run_state_machine_as_test(
        lambda: Books(tariff, admin, seen), settings=settings(max_examples=14, stateful_step_count=14)
    )
    assert min(seen["overlaps"], seen["credits"]) >= 3
