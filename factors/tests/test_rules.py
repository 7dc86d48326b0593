from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from factors import presets
from factors.rules import windows
from factors.rules.dates import keep_records_until, next_bill_day
from factors.rules.ledger import Ledger
from factors.rules.milestones import milestones, next_milestone_day
from factors.rules.percent import read_pvuc
from factors.rules.pvu import pvu
from factors.rules.quarters import Quarter
from factors.rules.rulebook import Rulebook, Window
from factors.tests.fixtures import REFILE, book, terms
from portal.deadlines import DAY, Deadline
from portal.refusals import Refused
from portal.tests.fixtures import moment

days = st.dates(date(2013, 7, 1), date(2060, 1, 1))
percents = st.decimals(0, 100, places=2)


@pytest.mark.parametrize("typed", ["40", " 40 ", "40%", "40 %", "40.0", "040", "+40", "\u00a040", 40, Decimal("4E+1")])
def test_forty_is_read_however_it_is_typed(typed):
    assert read_pvuc(typed, terms()) == 40


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("40.5", "whole number (E2.3.20(C)(1))"),
        ("0.4", "whole number"),
        ("101", "from 0 to 100"),
        ("-1", "from 0 to 100"),
        ("", "Enter PVUC"),
        *((text, "must be a number") for text in ("forty", "NaN", "1e1", "4,0", "4 0", "40%%", "٤٠")),
    ],
)
def test_a_bad_factor_is_refused_with_its_cause(typed, cause):
    with pytest.raises(Refused) as refusal:
        read_pvuc(typed, terms())
    assert cause in str(refusal.value)


def test_new_york_takes_two_places_under_its_own_name():
    assert read_pvuc("12.25", terms("ny-psc1")) == Decimal("12.25")
    with pytest.raises(Refused, match="PVU-A must have at most 2 decimal places"):
        read_pvuc("12.255", terms("ny-psc1"))


@given(percents, percents)
def test_pvu_is_exactly_the_share_that_is_not_tdm_at_both_ends(pvuc, pvut):
    not_ip = (1 - Fraction(pvuc) / 100) * (1 - Fraction(pvut) / 100)
    by_factor, by_detail = (pvu(pvuc, None, pvut, terms(method=method)) for method in ("factor", "call-detail"))
    assert Fraction(by_factor.usage.value) == 100 * (1 - not_ip)
    assert by_factor.ip_usage.value == by_factor.facilities.value == by_detail.facilities.value == by_factor.usage.value
    assert (by_detail.usage.value, by_detail.ip_usage.value) == (by_factor.usage.value - pvut, 100)
    assert by_factor.third_party.value == by_detail.third_party.value == pvuc


def test_the_working_shows_the_values_and_any_rounding():
    assert pvu(Decimal(33), None, Decimal(7), terms(round_pvu=True)).usage.working == (
        "33% + 7% × (100% − 33%) = 37.69%, rounded to 38%"
    )
    in_new_york = pvu(Decimal(40), None, None, terms("ny-psc1"))
    assert (in_new_york.usage.working, in_new_york.facilities) == (
        "No PVU-B is in force, so this cannot be computed.",
        None,
    )


@given(days, st.integers(1, 28))
def test_the_next_bill_day_is_the_first_one_strictly_after(day, bill_day):
    later = (day + DAY * n for n in range(1, 40))
    assert next_bill_day(day, bill_day) == next(candidate for candidate in later if candidate.day == bill_day)


@given(days)
def test_a_window_is_the_first_16_days_of_a_quarter(day):
    in_window = day.month in (1, 4, 7, 10) and day.day <= 16
    assert (windows.open_window(day, book()) is not None) == (in_window or REFILE.opens <= day <= REFILE.closes)


@given(days)
def test_no_window_opens_before_the_next_one(day):
    opens = windows.next_window(day, book()).opens
    assert day < opens == windows.open_window(opens, book()).opens
    assert all(w.opens <= day for w in windows.windows_between(day, opens - DAY, book()))


@given(days, st.integers(0, 85))
def test_a_rolled_window_closes_on_a_weekday_before_the_next_opens(day, length):
    window = windows.quarterly_window(Quarter.of(day), book(window_days=length, roll_to_business_day=True))
    assert window.closes.weekday() < 5
    assert 0 <= (window.closes - window.opens).days - length <= 3
    assert window.closes <= Quarter.of(day).last_day


def test_a_window_keeps_the_length_that_it_opened_with():
    revised = Rulebook(((date(2013, 7, 1), terms()), (date(2025, 1, 2), terms(window_days=5))))
    assert [windows.quarterly_window(Quarter(2025, n), revised).closes.day for n in (1, 2)] == [16, 6]


def test_a_window_has_four_milestones():
    found = milestones(date(2025, 1, 1), date(2025, 3, 31), book())
    assert [(m.day.day, m.kind) for m in found] == [(1, "opened"), (11, "reminder"), (15, "reminder"), (17, "closed")]
    assert next_milestone_day(date(2025, 1, 17), book()) == date(2025, 4, 1)
    assert [m.day.day for m in milestones(date(2025, 1, 1), date(2025, 3, 31), book(window_days=5))] == [1, 5, 7]


def test_a_deadline_names_its_last_minute_and_counts_days_in_its_own_zone():
    deadline = Deadline(date(2025, 11, 2), terms().zone)
    assert (str(deadline), deadline.passes_at) == ("November 2, 2025, 11:59 p.m. EST", moment("2025-11-03T05:00Z"))
    counts = [deadline.countdown(moment(now)) for now in ("2025-11-01 23:59", "2025-11-02 23:59", "2025-11-03 00:00")]
    assert counts == ["1 day left", "last day", "1 day overdue"]


def test_records_are_kept_for_twelve_months():
    assert keep_records_until(date(2024, 1, 31), terms()) == date(2025, 1, 31)


@dataclass
class Event:
    kind: str
    happened_on: date
    effective_on: date
    pvuc: int = 0
    pvuc3: None = None
    missed: Window | None = None

    @property
    def happened_at(self):
        return book().start_of(self.happened_on)


def event(kind, day, delay):
    happened = date(2025, 1, 1) + timedelta(day)
    missed = Window(happened - DAY * 16, happened - DAY) if kind == "lapse" else None
    return Event(kind, happened, happened + timedelta(delay), day, missed=missed)


kinds = st.sampled_from(["filing", "filing", "agreed", "audit", "zeroed", "lapse"])
histories = st.lists(st.builds(event, kinds, st.integers(0, 100), st.integers(1, 60)), max_size=10)


@given(histories)
def test_the_steps_give_the_factor_in_force_on_every_day(history):
    ledger = Ledger(history)
    for day in (date(2025, 1, 1) + DAY * n for n in range(170)):
        assert ledger.on(day).entry is next((s for s in reversed(ledger.steps()) if s.effective_on <= day), None)


@given(histories, kinds, st.integers(1, 60))
def test_a_new_event_changes_no_earlier_day(history, kind, delay):
    new = event(kind, 101, delay)
    before, after = Ledger(history), Ledger([*history, new])
    for day in (new.effective_on - DAY * n for n in range(1, 170)):
        assert after.on(day).entry is before.on(day).entry


def test_a_lapse_is_void_once_a_filing_inside_its_window_is_on_record():
    old, lapse, entered_late = event("filing", 0, 1), event("lapse", 50, 5), event("filing", 49, 6)
    assert Ledger([old, lapse]).on(date.max).source == "default"
    statuses = Ledger([old, lapse, entered_late]).statuses(date.max)
    assert statuses == [(old, "ended"), (entered_late, "in force"), (lapse, "void")]


@pytest.mark.parametrize(
    ("name", "state", "starts", "names", "pvuc3", "voip_rate"),
    [
        ("bellsouth-ga", "GA", "2013-07-01", "PVUC PVUT", True, "lower"),
        ("bellsouth-e2318", None, "2013-07-01", "PVUC PVUT", True, "lower"),
        ("att-sd", "SD", "2013-07-01", "PVUC PVUT", False, "lower"),
        ("ny-psc1", "NY", "2013-02-27", "PVU-A PVU-B", False, "interstate"),
        ("teliax-ny", "NY", "2018-12-17", "PVU-A PVU-B", False, "interstate"),
    ],
)
def test_each_preset_follows_its_text(name, state, starts, names, pvuc3, voip_rate):
    preset = presets.preset(name)
    assert (preset.state, str(preset.starts_on)) == (state, starts)
    assert f"{preset.terms.pvuc_name} {preset.terms.pvut_name}" == names
    assert (preset.terms.takes_pvuc3, preset.terms.voip_rate) == (pvuc3, voip_rate)
    assert ("window_days" in preset.assumed) == (not preset.refiles) == (name != "bellsouth-ga")
    assert set(preset.assumed) <= {*type(preset.terms).model_fields, "starts_on"}
