from datetime import date, timedelta

from portal import jobs
from portal.tests.fixtures import hidden_fields, signed_in, text_of
from rating.models import Draft, Statement
from rating.rules.periods import latest_closed_start, period_end
from rating.tests.fixtures import day, rated, set_rate, usage


def test_one_day_tells_the_ended_periods_of_every_bill_day():
    days = [date(2024, 1, 1) + timedelta(days=n) for n in range(130)]
    for today in days:
        for start in (each for each in days if each.day <= 28):
            assert (start <= latest_closed_start(today)) == (period_end(start) < today)


def test_staff_are_warned_of_a_period_that_has_not_ended_and_can_leave_it_out(make_account, staff, admin, at):
    set_rate(make_account(bill_day=15).tariff, admin)
    at("2025-03-14 23:00")
    rated(usage(day(3), day(20)), staff)
    ended, running = Draft.objects.order_by("period")
    browser = signed_in(staff)
    assert "runs until March 14, 2025" in text_of(browser.get(running.get_absolute_url()))
    assert "runs until" not in text_of(browser.get(ended.get_absolute_url()))
    assert "1 draft is for a bill period that has not ended" in text_of(browser.get("/billing/drafts/issue/"))

    page = browser.get("/billing/drafts/issue/?ended=yes")
    assert "has not ended" not in text_of(page)
    browser.post("/billing/drafts/?ended=yes", hidden_fields(page)), jobs.run_waiting()
    assert (Statement.objects.get().period, Draft.objects.get()) == (ended.period, running)
