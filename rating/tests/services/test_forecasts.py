"""A forecast follows all that it was worked out from, and little else."""

import time
from datetime import date
from threading import Event
from unittest import mock

import pytest

from factors.services import billing_terms, pvut
from factors.tests.fixtures import file
from portal import jobs
from portal.refusals import Refused
from portal.tests.fixtures import signed_in, text_of, together
from rating.models import Forecast, PeriodForecast
from rating.services import batches, checking, forecasts
from rating.tests.fixtures import checked, drafted_amounts, set_rate, usage

FIRST = date(2025, 2, 1)
CHANGES = {
    "rate": lambda account, by: set_rate(account.tariff, by, intrastate="0.2", effective="2025-02-01"),
    "factor": lambda account, by: file(account, 40),
    "PVUT": lambda account, by: pvut.set_pvut(account.tariff, value=50, starts_on=FIRST, by=by),
    "PIU": lambda account, by: billing_terms.set_piu(account, value=10, starts_on=FIRST, by=by),
    "contract": lambda account, by: billing_terms.set_contract(
        account, value=90, starts_on=FIRST, ends_on=None, reference="Deal", by=by
    ),
}


@pytest.fixture
def account(account, admin):
    set_rate(account.tariff, admin)
    billing_terms.set_piu(account, value=50, starts_on=account.since, by=admin)
    return account


def minutes(day):
    return usage(f"AAA,GA,2025-{day},ls,100000,,,unknown")


@pytest.mark.parametrize("change", CHANGES)
def test_a_forecast_follows_what_rates_a_period_that_has_no_draft(account, admin, change):
    batch = checked(minutes("02-10"), admin)
    seen = batch.forecast.pk
    CHANGES[change](account, admin)
    with pytest.raises(Refused, match="changed after you opened"):
        batches.apply(batch, by=admin, seen=seen)
    forecasts.request(batch), jobs.run_waiting()
    page = text_of(signed_in(admin).get(batch.get_absolute_url()))
    amount = PeriodForecast.objects.get().if_added
    assert f"On its own ${amount:,}" in page
    assert batches.apply(batch, by=admin).preview["amount"] == str(amount)
    assert drafted_amounts() == [str(amount)] != ["1175.00"]


@pytest.mark.parametrize("change", CHANGES)
def test_a_forecast_outlives_a_change_to_later_days(account, admin, change):
    batch = checked(minutes("01-10"), admin)
    seen = batch.forecast
    CHANGES[change](account, admin)
    assert forecasts.current(batch) == seen


def test_a_rate_that_changes_while_the_file_is_read_is_in_its_forecast(account, admin):
    check_file = checking.check_file

    def overtaken(*arguments):
        result = check_file(*arguments)
        CHANGES["rate"](account, admin)
        return result

    with mock.patch.object(checking, "check_file", overtaken):
        checked(minutes("02-10"), admin)
    assert PeriodForecast.objects.get().if_added == 9275


@pytest.mark.postgres
def test_a_forecast_can_be_begun_while_another_is_being_stored(commits, account, admin):
    """SQLite has one writer at a time."""
    batch, is_storing = checked(minutes("02-10"), admin), Event()
    store = forecasts.insert_all

    def store_slowly(*arguments, **options):
        store(*arguments, **options)
        is_storing.set()
        time.sleep(0.5)

    def work_out():
        return forecasts.work_out(batch, jobs.Progress())

    with mock.patch.object(forecasts, "insert_all", store_slowly):
        _, later = together(work_out, lambda: is_storing.wait(10) and work_out())
    assert later == Forecast.objects.get() == PeriodForecast.objects.get().forecast
