from dataclasses import replace
from datetime import date
from decimal import Decimal, localcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

from factors import presets
from factors.rules.pvu import Agreed
from factors.tests.fixtures import terms
from portal.deadlines import DAY
from rating.rules import periods, pricing, working
from rating.rules.pricing import Kind, Rate, Run

D = Decimal
TODAY = date(2025, 3, 1)
DIRECTIONS = ("originating", "terminating")
RATES = {
    (e, d): rate
    for e, rate in (("ls", Rate("minute", D("0.02"), D("0.005"))), ("ds1", Rate("month", D(100), D(150))))
    for d in DIRECTIONS
}
PERCENTS = st.decimals(0, 100, places=2)
KINDS = st.builds(
    Kind,
    *map(
        st.sampled_from,
        (["ls", "ds1"], DIRECTIONS, ["tdm", "ip", "third-party"], ["intrastate", "interstate", "unknown"]),
    ),
)
TERMS = st.sampled_from(
    [*map(terms, presets.all_presets()), terms(method="call-detail"), terms("att-sd", round_pvu=True)]
)
DAYS = st.sampled_from([date(2014, 6, 30), date(2014, 7, 1)])
RUNS = st.builds(
    Run, DAYS, DAYS, TERMS, PERCENTS, st.none() | PERCENTS, PERCENTS, PERCENTS, st.none(), st.just(RATES),
    st.dictionaries(KINDS, st.decimals(0, 10**15, places=6), max_size=8),
)  # fmt: skip


def run(rules, *kind, **changes):
    base = Run(TODAY, TODAY, rules, D(40), None, D(10), D(70), None, RATES, {Kind(*kind): D(1000)})
    return replace(base, **changes)


def lines(*runs):
    return [(line.traffic_class, line.quantity, str(line.rate)) for line in pricing.price(runs).lines]


@given(st.lists(RUNS, max_size=3))
def test_the_three_classes_add_up_to_the_quantity_exactly(runs):
    priced = pricing.price(runs)
    with localcontext(prec=200):
        assert sum(line.quantity for line in priced.lines) == sum(q for each in runs for q in each.usage.values())
        assert all(abs(line.quantity * line.rate - line.amount) <= D("0.005") for line in priced.lines)


@given(st.lists(RUNS, max_size=3))
def test_a_lines_working_adds_up_to_its_quantity(runs):
    for line in pricing.price(runs).lines:
        with localcontext(prec=200):
            assert (
                sum(D(part.sum.split("= ")[-1].replace(",", "")) for part in working.parts(line, runs)) == line.quantity
            )


@given(RUNS, PERCENTS, st.none() | PERCENTS)
def test_a_factors_worth_is_what_rating_again_would_give(before, pvuc, pvuc3):
    after = replace(before, pvuc=pvuc, pvuc3=pvuc3)
    old, new = pricing.price([before]), pricing.price([after])
    assert abs(pricing.saving(old.exposure, before.pvu, after.pvu) - (old.total - new.total)) <= D("0.09")


ORIGINATING, TERMINATING = ("ls", "originating", "tdm", "intrastate"), ("ls", "terminating", "tdm", "intrastate")
FACILITY = ("ds1", "originating", "ip", "intrastate")
THIRD, IP = ("ls", "originating", "third-party", "intrastate"), ("ls", "originating", "ip", "intrastate")
GEORGIA, DETAIL = terms(), terms(method="call-detail")


@pytest.mark.parametrize(
    ("given_run", "expected"),
    [
        (run(GEORGIA, *IP), [("voip", 460, "0.005"), ("intrastate", 540, "0.02")]),
        (run(DETAIL, *IP, pvut=None), [("voip", 1000, "0.005")]),
        (run(DETAIL, *IP, first=date(2014, 6, 30)), [("intrastate", 1000, "0.02")]),
        (run(DETAIL, *IP, first=date(2014, 7, 1)), [("voip", 1000, "0.005")]),
        (run(DETAIL, *FACILITY), [("voip", 460, "100"), ("intrastate", 540, "100")]),
        (run(terms("ny-psc1"), *FACILITY, pvut=None), [("intrastate", 1000, "100")]),
        (run(GEORGIA, *THIRD, pvut=None), [("voip", 400, "0.005"), ("intrastate", 600, "0.02")]),
        (run(GEORGIA, *THIRD, pvuc3=D(0)), [("intrastate", 1000, "0.02")]),
        (run(GEORGIA, *TERMINATING, pvut=None), [("intrastate", 1000, "0.005")]),
        (
            run(terms("att-sd"), *TERMINATING, first=date(2014, 1, 1)),
            [("voip", 460, "0.005"), ("intrastate", 540, "0.02")],
        ),
        (run(GEORGIA, *TERMINATING[:3], "unknown"), [("interstate", 700, "0.005"), ("intrastate", 300, "0.005")]),
        (run(GEORGIA, *ORIGINATING[:3], "unknown", piu=D(100), pvut=None), [("interstate", 1000, "0.005")]),
        (
            run(GEORGIA, *ORIGINATING, pvut=None, agreed=Agreed(D(25), "A")),
            [("voip", 250, "0.005"), ("intrastate", 750, "0.02")],
        ),
    ],
)
def test_each_kind_of_traffic_takes_its_share_and_rate_and_needs_no_more(given_run, expected):
    assert lines(given_run) == expected


def test_what_is_missing_is_named_and_never_read_as_zero():
    runs = [
        run(GEORGIA, *ORIGINATING, pvut=None),
        run(GEORGIA, *IP[:3], "unknown", piu=None),
        run(GEORGIA, "x", *IP[1:]),
    ]
    priced = pricing.price(runs)
    assert ([cause.split(" is ")[0] for _, _, cause in priced.gaps], priced.lines) == (
        ["no PVUT", "no PIU", "no rate"],
        [],
    )
    assert pricing.saving({"usage": D(1)}, runs[0].pvu, runs[1].pvu) is None


def test_a_line_spans_runs_with_the_same_rate():
    assert lines(run(GEORGIA, *ORIGINATING), run(GEORGIA, *ORIGINATING, pvuc=D(0)))[0] == ("voip", 560, "0.005")


@given(st.dates(date(2013, 1, 1), date(2030, 1, 1)), st.integers(1, 28))
def test_each_day_lies_in_one_bill_period(day, bill_day):
    start = periods.period_start(day, bill_day)
    end = periods.period_end(start)
    assert (start <= day <= end, start.day, (end + DAY).day, (end - start).days < 31) == (
        True,
        bill_day,
        bill_day,
        True,
    )


def test_half_a_cent_rounds_up():
    assert [str(pricing.cents(D(amount))) for amount in ("0.005", "0.0249", "0.025")] == ["0.01", "0.02", "0.03"]


def test_the_working_names_each_step_and_the_rate_chosen():
    unknown = run(GEORGIA, *ORIGINATING[:3], "unknown")
    parts = [part for line in pricing.price([unknown]).lines for part in working.parts(line, [unknown])]
    assert [(part.sum, part.rates.split("This takes ")[1].split(",")[0]) for part in parts] == [
        ("1,000 × PIU 70% = 700", "the interstate rate"),
        ("1,000 × (100% − PIU 70%) × PVU 46% = 138", "the lower"),
        ("1,000 × (100% − PIU 70%) × (100% − PVU 46%) = 162", "the intrastate rate"),
    ]
    assert parts[0].what == "Unknown jurisdiction: minutes of TDM end users"
