"""A refile and a quarterly window are judged each on its own, however their days overlap."""

from datetime import date

import pytest
from django.db import IntegrityError, connection, transaction
from django.db.models import Q, UniqueConstraint
from hypothesis import given, settings
from hypothesis import strategies as st
from icalendar import Calendar

from factors.hooks import integrity
from factors.models import Account, LedgerEntry
from factors.queries import standing
from factors.queries.standing import Standing
from factors.services import drafts, filings, tariffs
from factors.tests.fixtures import file, filer
from portal import jobs
from portal.deadlines import DAY
from portal.hooks import agenda, sweep
from portal.models import Notice
from portal.tests.api.test_api import api
from portal.tests.fixtures import pdf, signed_in, text_of
from portal.views import calendar


def declare(account, admin, opens, deadline, takes_effect):
    """Days of 2025, as month-day. Gives the account with its new rules."""
    opens, deadline, takes_effect = (date.fromisoformat(f"2025-{day}") for day in (opens, deadline, takes_effect))
    tariffs.declare_refile(account.tariff, opens=opens, deadline=deadline, takes_effect=takes_effect, by=admin)
    return Account.objects.get(pk=account.pk)


def live_until(at, *days):
    for day in days:
        at(f"2025-{day} 09:00")
        assert sweep.run() == 0


def pvuc_on(account, *days):
    history = standing.ledger_of(account)
    return [history.on(date.fromisoformat(f"2025-{day}")).pvuc for day in days]


def notices(template):
    return list(Notice.objects.filter(key__startswith=f"{template}:").order_by("pk"))


@pytest.fixture
def strict(make_account):
    """An account at 40%, under a tariff that requires a filing every quarter."""
    account = make_account(missed_quarter="zero")
    file(account, 40)
    return account


@pytest.mark.parametrize(
    ("takes_effect", "last_day", "first_zero", "told"),
    [
        ("06-01", "04-30", "05-01", "May 1"),
        ("04-20", "04-19", "04-20", "April 20"),
        ("05-01", "04-30", "05-01", "May 1"),
    ],
)
def test_two_lapses_at_one_moment_apply_from_the_earlier_day(
    strict, admin, at, takes_effect, last_day, first_zero, told
):
    account = declare(strict, admin, "04-01", "04-16", takes_effect)
    live_until(at, "04-01", "04-15", "04-17")
    assert pvuc_on(account, last_day, first_zero, "06-01") == [40, 0, 0]
    assert account.entries.filter(kind="lapse").count() == 2
    assert (len(notices("window_open")), len(notices("window_closing"))) == (2, 4)
    assert {each.subject for each in notices("lapsed")} == {f"Your PVUC for Georgia falls to 0% on {told}, 2025"}
    assert list(integrity.problems()) == []


def test_the_same_lapse_is_still_recorded_only_once(strict, at):
    live_until(at, "04-17")
    again = strict.entries.get(kind="lapse")
    again.pk = None
    with pytest.raises(IntegrityError), transaction.atomic():
        LedgerEntry.objects.bulk_create([again])


def test_a_later_lapse_that_brings_the_fall_forward_is_told(strict, admin, at):
    declare(strict, admin, "03-20", "04-10", "06-01")
    live_until(at, "04-11", "04-17")
    first, second = notices("lapsed")
    assert "falls to 0% on June 1" in first.subject
    assert "You can still file until April 16, 2025" in first.body
    assert "falls to 0% on May 1" in second.subject


def test_an_account_enrolled_afterwards_has_both_lapses_and_no_notice(strict, make_account, admin, at):
    declare(strict, admin, "04-01", "04-16", "06-01")
    at("2025-05-10 09:00")
    late = make_account("BBB", since="2025-02-01", missed_quarter="zero")
    assert sorted(str(entry.effective_on) for entry in late.entries.all()) == ["2025-05-01", "2025-06-01"]
    assert (notices("lapsed"), list(integrity.problems())) == ([], [])


@pytest.mark.parametrize(("received", "void"), [("04-05", 1), ("04-12", 2), ("04-18", 1)])
def test_a_letter_entered_late_voids_each_lapse_that_it_falls_inside(strict, admin, at, received, void):
    account = declare(strict, admin, "04-10", "04-20", "06-01")
    live_until(at, "04-25")
    day = date.fromisoformat(f"2025-{received}")
    filings.record_letter(account, [pdf()], received_on=day, by=admin, pvuc="45", basis="other")
    assert [status for _, status in standing.ledger_of(account).statuses(date.max)].count("void") == void
    receipt = notices("receipt")[-1].body
    assert ("April 16, 2025" in receipt, "April 20, 2025" in receipt) == (received < "04-17", received > "04-09")


def test_a_refile_that_is_met_does_not_hide_the_window(strict, admin, at):
    account = declare(strict, admin, "03-20", "05-15", "06-01")
    live_until(at, "03-25")
    file(account, 41)
    live_until(at, "04-01")
    standing, (item,) = Standing(account), agenda.for_user(filer(account))
    assert (standing.must_file, standing.has_filed_in_window) == (True, False)
    assert item.deadline.day == standing.deadline.day == date(2025, 4, 16)
    assert item.detail.startswith("Required")
    assert not drafts.current(account).carried
    assert file(account, 42).effective_on == date(2025, 6, 1)
    assert (Standing(account).has_filed_in_window, agenda.for_user(filer(account))) == (True, [])
    assert drafts.current(account).carried


def test_pages_the_api_and_the_calendar_show_each_nearest_deadline_first(strict, admin, at):
    account = declare(strict, admin, "03-20", "05-15", "06-01")
    live_until(at, "04-02")
    browser = signed_in(filer(account))
    form = agenda.for_user(filer(account))[0].link
    for url in ("/", account.get_absolute_url(), form, account.tariff.get_absolute_url()):
        text = text_of(browser.get(url))
        assert text.index("April 16, 2025, 11:59") < text.index("May 15, 2025, 11:59"), url
    listed = api(filer(account), "read").get(f"/api/v1/accounts/{account.pk}/windows").json()["windows"]
    assert [(each["kind"], each["closes"], each["takes_effect"]) for each in listed[:2]] == [
        ("window", "2025-04-16", None),
        ("refile", "2025-05-15", "2025-06-01"),
    ]
    events = Calendar.from_ical(calendar.as_ical(filer(account))).walk("VEVENT")
    assert [str(event["dtend"].dt - DAY) for event in events[:2]] == ["2025-04-16", "2025-05-15"]


@pytest.mark.parametrize(("deadline", "told"), [("04-10", "April 10, 2025"), ("05-15", "May 15, 2025")])
def test_nothing_calls_a_filing_optional_while_a_refile_requires_it(account, admin, at, deadline, told):
    file(account, 40)
    account = declare(account, admin, "03-20", deadline, "06-01")
    live_until(at, "04-01")
    notice = notices("window_open")[-1]
    assert notice.subject == f"Filing window open for Georgia: a filing is required by {told}"
    details = [item.detail for item in agenda.for_user(filer(account))]
    assert len(details) == 2
    assert "optional" not in " ".join([notice.body, *details]).lower()


def test_a_refiles_notices_name_the_earlier_deadline_of_a_required_window(strict, admin, at):
    declare(strict, admin, "04-10", "05-15", "06-01")
    jobs.run_waiting()
    live_until(at, "04-10")
    assert "also requires a filing from April 1, 2025 to April 16, 2025" in notices("refile_declared")[0].body
    assert notices("window_open")[-1].subject == "Mandatory refile for Georgia: a filing is required by April 16, 2025"


def test_an_installation_that_was_stuck_recovers_on_upgrade_with_the_dates_it_would_have_had(
    commits, make_account, admin, at
):
    first_release = UniqueConstraint(
        fields=["account", "missed_opens", "missed_closes"], condition=Q(kind="lapse"), name="first_release"
    )
    older = make_account("BBB", since="2014-01-01")
    account = make_account(missed_quarter="zero")
    file(account, 40)
    account = declare(account, admin, "04-01", "04-16", "06-01")
    with connection.schema_editor() as editor:
        editor.add_constraint(LedgerEntry, first_release)
    try:
        at("2025-08-05 09:00")
        assert sweep.run() == 1
        assert not account.entries.filter(kind="lapse").exists()
    finally:
        with connection.schema_editor() as editor:
            editor.remove_constraint(LedgerEntry, first_release)
    assert sweep.run() == 0
    lapses = account.entries.filter(kind="lapse")
    assert [(str(lapse.happened_on), str(lapse.effective_on)) for lapse in lapses] == [
        ("2025-04-17", "2025-05-01"),
        ("2025-04-17", "2025-06-01"),
        ("2025-07-17", "2025-08-01"),
    ]
    assert (older.entries.count(), list(integrity.problems())) == (1, [])


_APRIL = (date(2025, 4, 1), date(2025, 4, 16))
# The window's own first and last day are drawn often, since the faults lie on them.
_days = st.sampled_from(_APRIL) | st.dates(date(2025, 3, 25), date(2025, 4, 25))


@settings(max_examples=40)
@given(
    ends=st.tuples(_days, _days).map(sorted),
    delay=st.integers(1, 50),
    missed_quarter=st.sampled_from(["zero", "zero", "keep"]),
    bill_day=st.sampled_from([1, 17, 20]),
    tries=st.sets(_days, max_size=2).map(sorted),
)
def test_each_window_is_judged_on_its_own(make_account, admin, at, ends, delay, missed_quarter, bill_day, tries):
    def bill_day_after(day):
        return next(later for later in (day + DAY * n for n in range(1, 32)) if later.day == bill_day)

    (opens, closes), refile_day = ends, ends[1] + DAY * delay
    filed = [day for day in tries if opens <= day <= closes or _APRIL[0] <= day <= _APRIL[1]]
    required = [(opens, closes, refile_day)]
    if missed_quarter == "zero":
        required.append((*_APRIL, bill_day_after(_APRIL[1] + DAY)))
    # Each event is the day it happened, its place in that day, its effective day and its factor.
    events = [(date(2025, 1, 5), 1, date(2025, 2, 1), 40)]
    with transaction.atomic():
        at("2025-01-05 09:00")
        account = make_account(bill_day=bill_day, missed_quarter=missed_quarter)
        file(account, 40)
        account = declare(account, admin, *(f"{day:%m-%d}" for day in (opens, closes, refile_day)))
        for number, day in enumerate(filed):
            at(f"{day} 09:00")
            unmet = [
                first <= day <= last and not any(first <= d for d in filed[:number]) for first, last, _ in required
            ]
            assert Standing(account).must_file == any(unmet)
            file(account, 50 + number)
            events.append((day, 1, refile_day if opens <= day <= closes else bill_day_after(day), 50 + number))
        live_until(at, "06-30")
        missed = [(last, effect) for first, last, effect in required if not any(first <= d <= last for d in filed)]
        events += [(last + DAY, 0, effect, 0) for last, effect in missed]
        history = standing.ledger_of(account)
        for day in (date(2025, 3, 20) + DAY * n for n in range(100)):
            assert history.on(day).pvuc == max(event for event in events if event[2] <= day)[3], day
        assert account.entries.filter(kind="lapse").count() == len(missed)
        assert list(integrity.problems()) == []
        transaction.set_rollback(True)
