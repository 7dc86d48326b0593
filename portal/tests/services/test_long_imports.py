"""A large import is applied in slices, so that no filing waits for all of it."""

import itertools
from datetime import date

import pytest

from factors.models import Filing
from factors.services import accounts, enrolment
from factors.services.importers import CarrierFile, HistoryFile
from factors.tests.fixtures import filer
from portal import jobs
from portal.deadlines import DAY
from portal.models import Carrier, Import
from portal.services import imports, tokens
from portal.tests.cluster import submit
from portal.tests.fixtures import catch_up_with_real_time, signed_in, table, text_of
from portal.tests.processes import wait_until
from rating.services.importers import RateFile


def confirmed(importer, text, admin, **options):
    pending = imports.start(importer, table("file.csv", text), by=admin, back="/", **options)
    jobs.run_waiting(), imports.apply(pending)
    pending.refresh_from_db()
    assert pending.can_apply, pending.preview
    return pending


def test_a_filing_is_received_in_the_middle_of_an_import_that_holds_its_account(cluster, make_account, admin, at):
    account = make_account(since="2014-01-01")
    catch_up_with_real_time(at)
    accounts.grant_waiver(account, ends_on=date(2199, 1, 1), reason="Test", by=admin)
    token, web = tokens.create(filer(account), name="T", scopes=["file"]), cluster.web()
    rows = "".join(f"AAA,GA,{date(2015, 1, 1) + DAY * n},{n % 100}\n" for n in range(3000))
    pending = confirmed(HistoryFile, f"acna,state,received,pvuc\n{rows}", admin)
    cluster.worker("jobs")
    wait_until(Filing.objects.exists, "the first slice is committed", 40)
    assert [submit(web, account, token, key).status_code for key in "123"] == [201] * 3
    assert not Import.objects.get(pk=pending.pk).outcome


@pytest.fixture
def six_carriers(account, admin, monkeypatch):
    """An import of three slices. Gives what runs it, with an interruption before the second."""
    monkeypatch.setattr(CarrierFile, "at_once", 2)
    rows = "".join(f"N{letter}A,Carrier {letter},GA,2025-01-01\n" for letter in "ABCDEF")
    pending, slices = confirmed(CarrierFile, f"acna,name,state,since\n{rows}", admin), itertools.count()

    def run(interruption):
        apply = CarrierFile.apply

        def interrupted(self, items):
            if next(slices) == 1:
                interruption()
            return apply(self, items)

        monkeypatch.setattr(CarrierFile, "apply", interrupted)
        jobs.run_waiting()
        return text_of(signed_in(admin).get(pending.get_absolute_url()))

    return run


def test_an_import_that_is_cut_off_goes_on_and_counts_all_that_it_did(six_carriers):
    assert "6 carriers and 6 accounts added" in six_carriers(lambda: 1 / 0)
    assert Carrier.objects.count() == 7


def test_an_import_that_a_later_change_stops_says_what_stands(six_carriers, account, admin):
    rival = enrolment.Entry("NCA", "Another Name", account.tariff, date(2025, 1, 1))
    page = six_carriers(lambda: enrolment.open_account(rival, by=admin))
    assert ("NCA belongs to “Another Name”" in page, "2 changes had been made" in page) == (True, True)


def test_a_sheet_of_first_rates_in_the_past_is_the_same_in_slices(account, admin, monkeypatch):
    monkeypatch.setattr(RateFile, "at_once", 1)
    rows = "".join(
        f"ls,minute,{direction},2024-0{month}-01,0.0{month}{n},0.001\n"
        for month in (1, 2, 3)
        for n, direction in enumerate(("originating", "both"))
    )
    text = f"element,unit,direction,effective,intrastate,interstate\n{rows}"
    pending = confirmed(RateFile, text, admin, tariff=account.tariff_id, correction=False, note="")
    jobs.run_waiting(), pending.refresh_from_db()
    assert pending.outcome == "6 rates added."
    assert [rate.direction for rate in account.tariff.rates.all()] == ["", "originating"] * 3
