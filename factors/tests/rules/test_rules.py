from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from factors import presets
from factors.rules import windows
from factors.rules.dates import effective_date, keep_records_until, next_bill_day
from factors.rules.ledger import Ledger
from factors.rules.milestones import milestones, next_milestone_day
from factors.rules.percent import deviates, read_pvuc, read_pvuc3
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


def test_zero_and_a_hundred_are_factors_and_only_a_blank_pvuc3_is_none():
    assert [str(read_pvuc3(typed, terms())) for typed in ("0", "-0", "100", " ", None)] == [
        "0",
        "0",
        "100",
        "None",
        "None",
    ]
    with pytest.raises(Refused, match="has no PVUC3"):
        read_pvuc3("0", terms("att-sd"))


def test_a_move_of_ten_points_either_way_is_a_deviation():
    assert [deviates(Decimal(new), Decimal(40), terms()) for new in (30, 31, 49, 50)] == [True, False, False, True]


def test_a_half_rounds_up():
    assert pvu(Decimal(25), None, Decimal(2), terms(round_pvu=True)).usage.value == 27


def test_a_refile_names_the_day_on_which_its_filings_take_effect():
    quarterly = windows.quarterly_window(Quarter(2014, 2), book())
    assert [effective_date(date(2014, 5, 1), 15, window) for window in (REFILE, quarterly, None)] == [
        date(2014, 7, 1),
        date(2014, 5, 15),
        date(2014, 5, 15),
    ]


@pytest.mark.parametrize(
    ("day", "since", "has_filed", "route"),
    [
        ("2014-04-27", "2013-07-01", False, "first"),
        ("2014-04-28", "2013-07-01", True, "refile"),
        ("2014-06-01", "2013-07-01", False, "refile"),
        ("2014-06-02", "2014-06-01", False, None),
        ("2014-06-02", "2014-06-02", False, "first"),
        ("2014-06-02", "2014-06-02", True, None),
        ("2014-07-16", "2013-07-01", False, "window"),
        ("2014-08-01", "2013-07-01", False, "waiver"),
        ("2014-08-20", "2013-07-01", True, "waiver"),
        ("2014-08-21", "2013-07-01", True, None),
    ],
)
def test_a_filing_is_taken_in_a_window_as_a_first_one_or_under_a_waiver(day, since, has_filed, route):
    waivers = [Window(date(2014, 8, 1), date(2014, 8, last)) for last in (5, 20)]
    day, since = date.fromisoformat(day), date.fromisoformat(since)
    found = windows.opening(day, book(), since=since, has_filed=has_filed, waivers=waivers)
    assert (found and found.route) == route
    assert route != "waiver" or found.window == waivers[1]


def test_a_refile_is_the_next_window_until_it_opens():
    assert [windows.next_window(day, book()) == REFILE for day in (REFILE.opens - DAY, REFILE.opens)] == [True, False]


def test_a_window_rolls_past_a_weekend_and_a_holiday_and_no_further():
    rolled = book(roll_to_business_day=True)
    closes = [windows.quarterly_window(Quarter(year, 1), rolled).closes.day for year in (2026, 2027, 2023)]
    assert closes == [16, 19, 17]


def test_only_a_mandatory_window_that_an_account_in_service_misses_is_a_lapse():
    def lapses(window, since, *filed_on, **settings):
        return windows.lapses(window, book(**settings), since=since, filed_on=filed_on)

    start, july, too_early = date(2010, 1, 1), *(windows.quarterly_window(Quarter(y, 3), book()) for y in (2014, 2012))
    assert [lapses(REFILE, since) for since in (start, REFILE.closes, REFILE.closes + DAY)] == [True, True, False]
    assert [lapses(REFILE, start, start, REFILE.opens + DAY * n) for n in (-1, 0, 34, 35)] == [True, False, False, True]
    assert [lapses(july, start, missed_quarter=rule) for rule in ("keep", "zero")] == [False, True]
    assert not lapses(too_early, start, missed_quarter="zero")


def test_each_milestone_is_found_on_its_own_day_and_from_the_day_before():
    for day in (date(2025, 1, n) for n in (1, 11, 15, 17)):
        assert [m.day for m in milestones(day, day, book())] == [next_milestone_day(day - DAY, book())] == [day]
    assert next_milestone_day(date(2025, 1, 1), book()) == date(2025, 1, 11)


def test_a_revision_applies_from_midnight_of_its_first_day_in_its_own_zone():
    old, new, change = terms(), terms(time_zone="America/Chicago"), date(2025, 2, 1)
    revised = Rulebook(((date(2013, 7, 1), old), (change, new)))
    assert [revised.terms_on(day) for day in (date(2000, 1, 1), change - DAY, change)] == [old, old, new]
    times = ("2025-01-30T04:59Z", "2025-01-30T05:00Z", "2025-02-02T05:59Z", "2025-02-02T06:00Z")
    assert [revised.day_of(moment(time)).day for time in times] == [29, 30, 1, 2]


def test_a_zero_holds_filings_and_lapses_until_an_agreement():
    history = [event(kind, 20 * n, 5) for n, kind in enumerate(["filing", "zeroed", "filing", "lapse", "agreed"])]
    ledger, zero, agreement = Ledger(history), history[1], history[4]
    moments = [each.happened_at - timedelta(seconds=early) for each in (zero, agreement) for early in (1, 0)]
    assert [ledger.zeroed_at(each) for each in moments] == [False, True, True, False]
    statuses = [status for _, status in ledger.statuses(agreement.effective_on - DAY)]
    assert statuses == ["ended", "in force", "held", "void", "not yet in force"]
    assert [ledger.waiting(agreement.effective_on - DAY * n) for n in (1, 0)] == [[agreement], []]
    assert [ledger.on(each.effective_on).source for each in (zero, agreement)] == ["zeroed", "agreed"]


def test_an_amendment_replaces_a_filing_with_the_same_effective_date():
    first, amended = event("filing", 1, 9), event("filing", 2, 8)
    assert Ledger([first, amended]).statuses(first.effective_on) == [(first, "replaced"), (amended, "in force")]
    assert Ledger([first]).on(first.effective_on - DAY).pvuc == 0


def test_a_quarter_is_read_within_the_years_that_a_date_may_have():
    assert [str(Quarter.parse(text) - 1) for text in ("1984q1", "2199 Q4")] == ["1983Q4", "2199Q3"]
    assert (Quarter(2024, 1).first_day, Quarter(2024, 1).last_day) == (date(2024, 1, 1), date(2024, 3, 31))
    for text in ("1983Q4", "2200Q1", "2026Q5"):
        with pytest.raises(Refused, match="not a quarter"):
            Quarter.parse(text)


def test_the_audit_clock_is_no_shorter_than_either_of_the_others():
    assert terms(audit_days=30).audit_days == 30
    for settings in ({"agreement_days": 91}, {"contact_days": 91}, {"window_days": 86}):
        with pytest.raises((Refused, ValueError)):
            terms(**settings)


def test_with_no_refile_a_first_filing_is_taken_on_any_day():
    none = Rulebook(((date(2013, 7, 1), terms()),))
    assert windows.opening(date(2025, 2, 1), none, since=date(2010, 1, 1), has_filed=False, waivers=()).route == "first"


def test_each_method_cites_its_clause_and_names_equal_shares_together():
    def named(rules):
        return {name: share.clause for name, share in pvu(Decimal(40), None, Decimal(10), rules).by_traffic()[:-1]}

    assert named(terms()) == {"Minutes and facilities": "E2.3.20(C)(3)(a)"}
    assert named(terms(method="call-detail")) == dict.fromkeys(
        ("Minutes of TDM end users", "Minutes of IP end users", "Facilities"), "E2.3.20(C)(3)(b)"
    )
    assert list(named(terms("ny-psc1"))) == ["Minutes"]
